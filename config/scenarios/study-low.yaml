# The traffic study's corridor at low demand.
version: 1
extends: study-medium

flows:
  corridor: {per_hour: 300}
  highway: {per_hour: 400}
  roundabout: {per_hour: 400}
  southbound: {per_hour: 200}
  northbound: {per_hour: 200}
