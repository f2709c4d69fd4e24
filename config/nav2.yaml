# What to merge into a robot's Nav2 parameters (Jazzy or later), for a tracker that runs with
# config/robot.yaml. This file is Nav2's: do not give it to rgbd_tracking. See docs/recipes.md.
local_costmap:
  local_costmap:
    ros__parameters:
      rolling_window: true  # In a costmap that does not roll, a static layer would resize it.
      use_maximum: true  # Keep the other layers' obstacles where no person is.
      track_unknown_space: false  # Unknown would count as more than lethal, and hide people.
      trinary_costmap: false  # Paths cost less than bodies.
      # From Lyrical, the controller waits from each grid until the next update.
      update_frequency: 20.0
      plugins: [voxel_layer, people_layer, inflation_layer]  # Yours, with ours before inflation.
      people_layer:
        plugin: nav2_costmap_2d::StaticLayer
        map_topic: /rgbd/obstacle_grid
        map_subscribe_transient_local: false

collision_monitor:
  ros__parameters:
    polygons: [FootprintApproach, people_stop]  # Yours, and ours.
    people_stop:
      type: circle
      radius: 0.5  # More than the robot's radius and its braking distance together.
      action_type: stop
      min_points: 1
      sources_names: [people]
    observation_sources: [scan, people]  # Yours, and ours.
    people:
      type: pointcloud
      topic: /rgbd/obstacles
      min_height: -2.0  # Heights are from the monitor's base frame, which may be above the points.
      max_height: 2.0
      source_timeout: 1.0  # It stops the robot if the newest frame is older. 0: it never does.
      enabled: true

# Read by follow.launch.py, which sends this server's velocity through the collision monitor.
following_server:
  ros__parameters:
    fixed_frame: odom
    desired_distance: 1.2
    skip_orientation: true
    controller:
      v_linear_max: 0.5  # The default of 0.25 m/s is slower than anyone walks.
