rosbag2_bagfile_information:
  compression_format: ''
  compression_mode: ''
  custom_data: null
  duration:
    nanoseconds: 1700000001400000000
  files:
  - duration:
      nanoseconds: 1700000001400000000
    message_count: 26
    path: bag.db3
    starting_time:
      nanoseconds_since_epoch: 2400000000
  message_count: 26
  relative_file_paths:
  - bag.db3
  ros_distro: rosbags
  starting_time:
    nanoseconds_since_epoch: 2400000000
  storage_identifier: sqlite3
  topics_with_message_count:
  - message_count: 2
    topic_metadata:
      name: /rgbd/described_detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Detections
      type_description_hash: 
        RIHS01_99ccdd45b524ae2d358f98b50639ccef067176525908940a15e5f7d02b8fd265
  - message_count: 2
    topic_metadata:
      name: /rgbd/described_detections_details
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/DetectionDetails
      type_description_hash: 
        RIHS01_dd1ee528ebf1bf233846e02db910e96115db2d95c4e03d2b8061b90b07bee7a9
  - message_count: 2
    topic_metadata:
      name: /rgbd/detections
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Detections
      type_description_hash: 
        RIHS01_99ccdd45b524ae2d358f98b50639ccef067176525908940a15e5f7d02b8fd265
  - message_count: 2
    topic_metadata:
      name: /rgbd/detections_details
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/DetectionDetails
      type_description_hash: 
        RIHS01_dd1ee528ebf1bf233846e02db910e96115db2d95c4e03d2b8061b90b07bee7a9
  - message_count: 2
    topic_metadata:
      name: /rgbd/events
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/ZoneEvent
      type_description_hash: 
        RIHS01_603e597b1cd08b07bc1df2905f7eb352e14a5a2e5116ecf7f8be1b3a2cc6d16b
  - message_count: 2
    topic_metadata:
      name: /rgbd/final_tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Tracks
      type_description_hash: 
        RIHS01_637fdd9661dff0db20cff5448b27bc50d00017f0c9c74efd79738cd5af0e67f4
  - message_count: 2
    topic_metadata:
      name: /rgbd/groups
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Groups
      type_description_hash: 
        RIHS01_0492de0a224c33c08ec60524473ac9525196cdc9519662904de7f923bb03a157
  - message_count: 2
    topic_metadata:
      name: /rgbd/image_boxes
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/ImageBoxes
      type_description_hash: 
        RIHS01_168159b0fed6049be5b62a76ff57ca629c5617144ef7d17647b2ae9988c34727
  - message_count: 2
    topic_metadata:
      name: /rgbd/people
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/People
      type_description_hash: 
        RIHS01_c277819501c9afbb2795b7e0086c6c1205f6a5733c72593565ed37eaa29a58ca
  - message_count: 2
    topic_metadata:
      name: /rgbd/sightings
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Sightings
      type_description_hash: 
        RIHS01_065ecc069ad23f0a87c5ddf0890f220a4bf31045c470abc1617b2fe1f4e68437
  - message_count: 2
    topic_metadata:
      name: /rgbd/tracks
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Tracks
      type_description_hash: 
        RIHS01_637fdd9661dff0db20cff5448b27bc50d00017f0c9c74efd79738cd5af0e67f4
  - message_count: 2
    topic_metadata:
      name: /rgbd/views
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Views
      type_description_hash: 
        RIHS01_96ba8896140e63c94cdf0950524525b4e2c2aee16c7f30ccd1550f1d866dde70
  - message_count: 2
    topic_metadata:
      name: /rgbd/zones
      offered_qos_profiles: ''
      serialization_format: cdr
      type: rgbd_tracking/msg/Zones
      type_description_hash: 
        RIHS01_78d2a44552f4315c48ef0babc839bcca8d028631638b008e9960f2ea69c72e69
  version: 8
