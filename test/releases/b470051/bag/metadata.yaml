rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 600000000
  files:
  - duration:
      nanoseconds: 600000000
    message_count: 20
    path: bag.db3
    starting_time:
      nanoseconds_since_epoch: 1700000003200000000
  message_count: 20
  relative_file_paths:
  - bag.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 1700000003200000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 4
    topic_metadata:
      name: /rgbd/described_detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Detections
      type_description_hash: 
        RIHS01_99ccdd45b524ae2d358f98b50639ccef067176525908940a15e5f7d02b8fd265
  - message_count: 4
    topic_metadata:
      name: /rgbd/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Detections
      type_description_hash: 
        RIHS01_99ccdd45b524ae2d358f98b50639ccef067176525908940a15e5f7d02b8fd265
  - message_count: 4
    topic_metadata:
      name: /rgbd/final_tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Tracks
      type_description_hash: 
        RIHS01_637fdd9661dff0db20cff5448b27bc50d00017f0c9c74efd79738cd5af0e67f4
  - message_count: 4
    topic_metadata:
      name: /rgbd/tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Tracks
      type_description_hash: 
        RIHS01_637fdd9661dff0db20cff5448b27bc50d00017f0c9c74efd79738cd5af0e67f4
  - message_count: 4
    topic_metadata:
      name: /rgbd/views
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Views
      type_description_hash: 
        RIHS01_96ba8896140e63c94cdf0950524525b4e2c2aee16c7f30ccd1550f1d866dde70
  version: 8
