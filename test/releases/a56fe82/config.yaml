/**:
  ros__parameters:
    cameras:
      cam1:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        depth_unit: 0.0
        frame: ''
        height: 0.0
        points: ''
        pose: [0.0, 0.0, 2.2962, -0.5916, 0.5702, -0.4104, 0.3956]
        roll: .nan
        tilt: .nan
        time_offset: 0.0
      cam2:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        depth_unit: 0.0
        frame: ''
        height: 0.0
        points: ''
        pose: [5.6688, -4.8171, 2.4549, -0.8265, -0.086, 0.0472, 0.5543]
        roll: .nan
        tilt: .nan
        time_offset: 0.0
      cam3:
        colour: ''
        colour_info: ''
        depth: ''
        depth_info: ''
        depth_unit: 0.0
        frame: ''
        height: 0.0
        points: ''
        pose: [6.7237, 1.6979, 2.2292, -0.3551, -0.7589, 0.4904, 0.2399]
        roll: .nan
        tilt: .nan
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
    descriptor: {backend: numba, body: true, colour: true, fpfh: true, period: 0.08,
      steady_light: true}
    detector: {camera_tolerance: 1.0, memory: 60.0, min_score: 0.15}
    display: {camera: '', ceiling: 2.2, image_size: 640}
    external:
      camera_info: ''
      classes: person,pedestrian,human,0
      network_fit: letterbox
      network_size: []
      topic: ''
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
    input: {max_wait: 0.5, namespace: '', sync_tolerance: 0.1, world_frame: ''}
    markers: {lifetime: 1.0}
    mcmcda: {bonds: 3, cluster_distance: 2.0, iterations: 1000, seed: 0, shaped: true,
      variant: metropolis}
    merge: {max_range: 15.0, pixel_spacing: 1.0, voxel_size: 0.05}
    node: {camera_namespaces: '', central: false, max_delay: 0.25, out: '', path_duration: 3.0,
      publish_tf: false, reliability: match, split_duration: 0.0, split_size: 0.0}
    nomt: {energy: likelihood, max_clique_states: 20000, separation: 0.4, solver: min_sum,
      tracklet_similarity: 0.1}
    outputs: {follow: false, follow_id: 0, horizon: 1.5, obstacles: false, patience: 3.0,
      people_msgs: false, ros4hri: false, vision_msgs: false}
    rbmcda: {samples: 100, seed: 0, size_drift: 0.01, size_noise: 0.0}
    replay: {input: '', loop: false, rate: 1.0, wait_for_pipeline: false}
    smp: {birth_window: 1.0}
    tracker: {acceleration: 1.5, agility: 0.2, algorithm: nomt, appearance_weight: 2.0,
      birth_rate: 0.02, clutter_density: 0.003, company: 1.0, detection_probability: 0.85,
      drag: 0.5, exit_rate: 0.5, gallery_size: 100, hiding_rate: 0.5, learning: true,
      max_gap: 3.5, max_speed: 4.0, memory: 300.0, neutral_score: 0.85, position_noise: 0.05,
      space: auto, window: 2.0}
    vision: {min_score: 0.5, model: '', period: 1.0, person_class: -1, threads: 2,
      topic: ''}
    zones:
      door:
        ignore: false
        line: [-50.0, 3.0, 50.0, 3.0]
        margin: 0.1
        polygon: []
      north:
        ignore: false
        line: []
        margin: 0.3
        polygon: [-50.0, 3.0, 50.0, 3.0, 50.0, 50.0, -50.0, 50.0]
      shop_dummy:
        ignore: true
        line: []
        margin: 0.3
        polygon: [60.0, 2.0, 61.0, 2.0, 61.0, 3.0]
