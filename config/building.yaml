# building.launch.py gives this to the centre, before your own files. The tracker's cost grows with
# the frames in its window. With a few dozen people, or at a lower rate, set the window back to 2.
/**:
  ros__parameters:
    tracker:
      window: 0.7
    node:
      max_delay: 0.1
