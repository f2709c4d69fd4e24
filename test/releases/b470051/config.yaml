/**:
  ros__parameters:
    cameras:
      cam1:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        frame: ''
        points: ''
        pose: [0.0, 0.0, 2.2966, -0.5915, 0.5702, -0.4104, 0.3956]
        time_offset: 0.0
      cam2:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        frame: ''
        points: ''
        pose: [5.6671, -4.8138, 2.4533, -0.8264, -0.0859, 0.0473, 0.5545]
        time_offset: 0.0
      cam3:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        frame: ''
        points: ''
        pose: [6.7193, 1.6981, 2.2311, -0.3552, -0.7589, 0.4902, 0.2399]
        time_offset: 0.0
    dataset:
      depth_scale: 5000.0
      detections: detector
      false_alarms: 0.0
      intrinsics: []
      miss_rate: 0.0
      position_noise: 0.0
      rate: 30.0
      seed: 0
    descriptor: {backend: numba, colour: true, fpfh: true}
    detector: {camera_tolerance: 1.0, memory: 60.0, min_score: 0.15}
    external: {camera_info: '', classes: 'person,pedestrian,human,0', topic: ''}
    follow:
      acceleration: 2.5
      box: []
      detection_probability: 0.75
      gate_probability: 0.999
      hypotheses: 24
      image: image
      max_speed: 30.0
      members: 16
      noise: 0.7
      patch_size: 5
      patience: 6
      rigidity: 0.4
      spacing: 3
    input: {max_wait: 0.5, sync_tolerance: 0.1, world_frame: ''}
    markers: {lifetime: 1.0}
    mcmcda: {bonds: 3, cluster_distance: 2.0, iterations: 1000, seed: 0, shaped: true,
      variant: metropolis}
    merge: {max_range: 15.0, pixel_spacing: 1.0, voxel_size: 0.05}
    node: {camera_namespaces: '', central: false, max_delay: 0.25, out: '', path_duration: 3.0,
      publish_tf: false, reliability: match}
    nomt: {energy: likelihood, max_clique_states: 20000, separation: 0.4, solver: min_sum,
      tracklet_similarity: 0.1}
    rbmcda: {samples: 100, seed: 0, size_drift: 0.01, size_noise: 0.0}
    replay: {input: '', loop: false, rate: 1.0, wait_for_pipeline: false}
    smp: {birth_window: 1.0}
    tracker: {acceleration: 1.5, agility: 0.2, algorithm: nomt, appearance_weight: 2.0,
      birth_rate: 0.02, clutter_density: 0.003, detection_probability: 0.85, drag: 0.5,
      exit_rate: 0.5, gallery_size: 100, hiding_rate: 0.5, max_gap: 3.5, max_speed: 4.0,
      memory: 300.0, neutral_score: 0.85, position_noise: 0.05, space: auto, window: 2.0}
