# For a learned pedestrian detector on a vehicle's LiDAR: precise positions, many confident false
# alarms, and people who soon pass out of view. Tuned on KITTI with PointRCNN's detections.
/**:
  ros__parameters:
    tracker:
      position_noise: 0.05
      acceleration: 1.5
      detection_probability: 0.85
      neutral_score: 0.85
      company: 1.0
      clutter_density: 0.003
      birth_rate: 0.02
      hiding_rate: 0.5
      exit_rate: 0.5
