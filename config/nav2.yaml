# What to merge into a robot's Nav2 parameters (Jazzy or later), for a tracker that runs with
# config/robot.yaml. This file is Nav2's: do not give it to rgbd_tracking. See docs/recipes.md.
local_costmap:
  local_costmap:
    ros__parameters:
      rolling_window: true  # In a costmap that does not roll, a static layer would resize it.
      use_maximum: true  # Keep the other layers' obstacles where no person is.
      trinary_costmap: false  # Paths cost less than bodies.
      plugins: [voxel_layer, people_layer, inflation_layer]  # Yours, with ours before inflation.
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /rgbd/obstacle_grid
        map_subscribe_transient_local: false

collision_monitor:
  ros__parameters:
    observation_sources: [scan, people]  # Yours, and ours.
    people:
      type: polygon
      topic: /rgbd/obstacle_polygons
      sampling_distance: 0.1
      enabled: true

following_server:
  ros__parameters:
    fixed_frame: odom
    desired_distance: 1.2
    skip_orientation: true
