# Kinect v1 through kinect_ros2. Its colour has no stamp, and is paired as it arrives.
/**:
  ros__parameters:
    cameras:
      kinect:
        depth: /kinect/depth/image_raw
        depth_info: /kinect/depth/camera_info
        colour: /kinect/image_raw
        colour_info: /kinect/camera_info
