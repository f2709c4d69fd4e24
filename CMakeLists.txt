cmake_minimum_required(VERSION 3.20)
project(rgbd_tracking)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Alert.msg
  msg/Detection.msg
  msg/DetectionDetails.msg
  msg/Detections.msg
  msg/Group.msg
  msg/Groups.msg
  msg/ImageBoxes.msg
  msg/Look.msg
  msg/Path.msg
  msg/People.msg
  msg/Person.msg
  msg/Predictions.msg
  msg/Sighting.msg
  msg/Sightings.msg
  msg/Track.msg
  msg/Tracks.msg
  msg/View.msg
  msg/Views.msg
  msg/Zone.msg
  msg/ZoneEvent.msg
  msg/Zones.msg
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# CMake refuses to export an include folder inside the source tree, which is where NumPy's headers
# are when Python comes from this folder's .venv. Nothing downstream needs them from us.
set_property(TARGET ${PROJECT_NAME}__rosidl_generator_py PROPERTY INTERFACE_INCLUDE_DIRECTORIES "")

# The nodes run in the environment that scripts/install.py makes, whichever Python runs colcon.
if(NOT NODE_PYTHON)
  set(NODE_PYTHON "${CMAKE_CURRENT_SOURCE_DIR}/.venv-$ENV{ROS_DISTRO}/bin/python")
  if(NOT EXISTS "${NODE_PYTHON}")
    set(NODE_PYTHON "${Python3_EXECUTABLE}")
  endif()
endif()
set(INTERPRETER "${NODE_PYTHON}")
if(NODE_PYTHON MATCHES " ")
  # A script's first line cannot name such a path. Both sh and Python can read this second one.
  set(INTERPRETER "/bin/sh\n\"exec\" \"${NODE_PYTHON}\" \"$0\" \"$@\"")
endif()

# Every executable is the same few lines, which run the module of their own name.
foreach(executable
    cloud_merger dataset_publisher descriptor_extractor marker_publisher person_detector
    feature_follower image_detector pipeline tracker
    camera_host centre sighting_fuser sighting_sender)
  configure_file(scripts/node.in executables/${executable} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/executables/${executable}
    DESTINATION lib/${PROJECT_NAME}
  )
endforeach()
configure_file(scripts/rgbd-tracking.in executables/rgbd-tracking @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/executables/rgbd-tracking DESTINATION bin)

install(DIRECTORY config launch rviz DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

if(BUILD_TESTING)
  find_package(ament_cmake_pytest REQUIRED)
  ament_add_pytest_test(nodes test/ros
    PYTHON_EXECUTABLE "${NODE_PYTHON}" TIMEOUT 900 WORKING_DIRECTORY "${CMAKE_SOURCE_DIR}"
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()

# The message generator has already made a Python package of this name, so the sources join it
# instead of going through ament_python_install_package. This must come after ament_package(), where
# Lyrical installs that package: its empty __init__.py would otherwise replace ours.
install(DIRECTORY ${PROJECT_NAME}/
  DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME}
  PATTERN __pycache__ EXCLUDE
)
