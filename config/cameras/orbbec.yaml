# Orbbec Femto Bolt and others of that driver, with or without depth_registration.
/**:
  ros__parameters:
    cameras:
      camera:
        depth: /camera/depth/image_raw
        depth_info: /camera/depth/camera_info
        colour: /camera/color/image_raw
        colour_info: /camera/color/camera_info
