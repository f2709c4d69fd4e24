# Found by rgbd-tracking calibrate. A pose is x y z qx qy qz qw.
/**:
  ros__parameters:
    cameras:
      cam1:
        pose: [0.0, 0.0, 2.2962, -0.5916, 0.5702, -0.4104, 0.3956]
      cam2:
        pose: [5.6688, -4.8171, 2.4549, -0.8265, -0.086, 0.0472, 0.5543]
      cam3:
        pose: [6.7237, 1.6979, 2.2292, -0.3551, -0.7589, 0.4904, 0.2399]
