# Azure Kinect, with colour mapped on to depth: the smaller of its two registered pairs.
/**:
  ros__parameters:
    cameras:
      camera:
        depth: /depth/image_raw
        depth_info: /depth/camera_info
        colour: /rgb_to_depth/image_raw
        colour_info: /rgb_to_depth/camera_info
