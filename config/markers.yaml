# For unnamed motion-capture markers at 60 Hz or more, on someone who walks or runs.
/**:
  ros__parameters:
    tracker:
      space: 3d
      window: 0.2
      position_noise: 0.003
      max_speed: 16.0
      acceleration: 7.0
      agility: 5.0
      max_gap: 0.15
      detection_probability: 0.95
      clutter_density: 50.0  # As every score is 1, this stands for 0.5 ghosts in a cubic metre.
      birth_rate: 0.05
      hiding_rate: 0.5
      exit_rate: 0.05
      memory: 0.0
    smp:
      birth_window: 0.08
    mcmcda:
      cluster_distance: 0.3
