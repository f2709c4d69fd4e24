# For `simulate spots`: the generator's own model, at 1 cm a pixel and 0.1 s a step.
/**:
  ros__parameters:
    tracker:
      position_noise: 0.026
      max_speed: 1.6
      acceleration: 1.5
      agility: 4.0
      drag: 7.0
      max_gap: 0.45
      detection_probability: 0.97
      clutter_density: 0.19
      birth_rate: 0.6
      hiding_rate: 0.0
      exit_rate: 0.12
      memory: 0.0
    nomt:
      separation: 0.0
    rbmcda:
      size_noise: 0.0105
      size_drift: 0.033
