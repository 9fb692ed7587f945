cmake_minimum_required(VERSION 3.20)
project(cav_corridor_ros)

option(FOR_PIP "Leave the Python sources and the command to setup.py" OFF)

find_package(service_msgs QUIET) # Humble has none; elsewhere its targets need the repair below too
include(msg/find_generators.cmake)

file(GLOB interfaces CONFIGURE_DEPENDS RELATIVE "${PROJECT_SOURCE_DIR}" msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces} DEPENDENCIES std_msgs)

if(FOR_PIP)
  # Most of the time goes on parsing the same headers. The pinned generators' C++ compiles as one unit.
  foreach(library c cpp fastrtps_c fastrtps_cpp)
    set_target_properties(${PROJECT_NAME}__rosidl_typesupport_${library}
      PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  endforeach()
endif()

# An earlier build of the fallback, found in our own prefix, is not the real package.
include(ExternalProject)
foreach(package ackermann_msgs tf2_msgs)
  find_package(${package} QUIET)
  if(NOT ${package}_FOUND OR ${package}_VERSION VERSION_EQUAL 0)
    message(STATUS "${package} is not installed: building a wire-identical definition")
    ExternalProject_Add(${package}_fallback
      SOURCE_DIR "${PROJECT_SOURCE_DIR}/msg/${package}"
      BINARY_DIR "${PROJECT_BINARY_DIR}/${package}"
      CMAKE_CACHE_ARGS
        "-DCMAKE_BUILD_TYPE:STRING=${CMAKE_BUILD_TYPE}"
        "-DCMAKE_INSTALL_PREFIX:PATH=${CMAKE_INSTALL_PREFIX}"
        "-DCMAKE_PREFIX_PATH:STRING=${CMAKE_PREFIX_PATH}"
        "-DPython3_EXECUTABLE:FILEPATH=${Python3_EXECUTABLE}"
      INSTALL_COMMAND "")
    install(SCRIPT "${PROJECT_BINARY_DIR}/${package}/cmake_install.cmake")
  endif()
endforeach()

# Writes a script that calls `main` of one of our modules.
function(install_script name module destination)
  set(script "${PROJECT_BINARY_DIR}/scripts/${name}")
  file(WRITE "${script}"
    "#!/usr/bin/env python3\nimport sys\n\nfrom ${PROJECT_NAME}.${module} import main\n\nsys.exit(main())\n")
  file(CHMOD "${script}" PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
  install(PROGRAMS "${script}" DESTINATION "${destination}")
endfunction()

foreach(node bag_player coordinator planner planners plant recorder twist_adapter viewer visualizer watchdog)
  install_script(${node} nodes.${node} lib/${PROJECT_NAME})
endforeach()
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)
install(DIRECTORY msg/ackermann_msgs/msg DESTINATION share/${PROJECT_NAME}/msg/ackermann_msgs)

if(NOT FOR_PIP)
  # After the generator's files, so that our __init__.py replaces its empty one.
  install(DIRECTORY ${PROJECT_NAME}/ DESTINATION "${PYTHON_INSTALL_DIR}/${PROJECT_NAME}"
    PATTERN __pycache__ EXCLUDE)
  install_script(cav-corridor cli bin)
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
