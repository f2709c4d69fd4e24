# ZED. The colour topic is discovered, since the wrapper renamed it in 5.1.
/**:
  ros__parameters:
    cameras:
      zed:
        depth: /zed/zed_node/depth/depth_registered
        depth_info: /zed/zed_node/depth/camera_info
