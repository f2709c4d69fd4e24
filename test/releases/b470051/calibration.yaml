# Found by rgbd-tracking calibrate. A pose is x y z qx qy qz qw.
/**:
  ros__parameters:
    cameras:
      cam1:
        pose: [0.0, 0.0, 2.2966, -0.5915, 0.5702, -0.4104, 0.3956]
      cam2:
        pose: [5.6671, -4.8138, 2.4533, -0.8264, -0.0859, 0.0473, 0.5545]
      cam3:
        pose: [6.7193, 1.6981, 2.2311, -0.3552, -0.7589, 0.4902, 0.2399]
