/**:
  ros__parameters:
    zones:
      door:
        line: [-50.0, 3.0, 50.0, 3.0]
        margin: 0.1
      north:
        polygon: [-50.0, 3.0, 50.0, 3.0, 50.0, 50.0, -50.0, 50.0]
      shop_dummy:
        ignore: true
        polygon: [60.0, 2.0, 61.0, 2.0, 61.0, 3.0]
