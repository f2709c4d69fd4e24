# Kinect v2 through kinect2_bridge, at the depth sensor's own size: the least work for both.
/**:
  ros__parameters:
    cameras:
      kinect2:
        depth: /kinect2/sd/image_depth_rect
        depth_info: /kinect2/sd/camera_info
        colour: /kinect2/sd/image_color_rect
        colour_info: /kinect2/sd/camera_info
