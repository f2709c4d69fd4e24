# For a robot that avoids people and can follow one. config/nav2.yaml has Nav2's side.
/**:
  ros__parameters:
    outputs:
      obstacles: true
      require_all_cameras: true
      follow: true
