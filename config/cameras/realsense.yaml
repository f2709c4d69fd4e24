# RealSense. Depth is registered here, voxel by voxel, so align_depth can stay off.
/**:
  ros__parameters:
    cameras:
      camera:
        depth: /camera/camera/depth/image_rect_raw
        depth_info: /camera/camera/depth/camera_info
        colour: /camera/camera/color/image_raw
        colour_info: /camera/camera/color/camera_info
