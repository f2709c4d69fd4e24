"""Where each camera is: its pose over the floor, its unit of depth, and calibration.

A frame goes through `estimator` to its camera's `mount`. That gives `keyframes` to `floor.finder`
until the floor is certain, has the `monitor` check it from then on, and applies the resulting
`corrections` to the pose that the frame came with.
"""
