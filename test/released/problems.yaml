# The paper's four cases. Redraw them with: cav-corridor plan paper --plot paper.png
#
# The paper gives neither the standstill distance nor the leader's acceleration in cases 2 and 4. Those two
# numbers are a fit to its four junction times. Case 4 reuses the start of case 2. Case 3 starts 30 m behind
# its leader, as case 1 does, because the paper's 0 m would break the gap at the start.
- version: 1
  name: "Case 1: no active constraint"
  start: {t: 0, position: 0, speed: 12}
  waypoints:
    - {t: 26, position: 300}
  gap: &gap {standstill: 1.35, headway: 1.2}
  leaders: &steady
    - samples: [[0, 30, 11.5], [23.48, 300.02, 11.5]]

- version: 1
  name: "Case 2: rear-end arc (standstill and leader fitted)"
  start: {t: 0, position: 0, speed: 14}
  waypoints:
    - {t: 26, position: 300}
  gap: *gap
  leaders: &close
    - samples: [[0, 20, 11.5], [24, 300, 11.7]]

- version: 1
  name: "Case 3: interior point"
  start: {t: 0, position: 0, speed: 12}
  waypoints:
    - {t: 15, position: 150}
    - {t: 26, position: 300}
  gap: *gap
  leaders: *steady

- version: 1
  name: "Case 4: rear-end arc and interior point (standstill and leader fitted)"
  start: {t: 0, position: 0, speed: 14}
  waypoints:
    - {t: 13, position: 150}
    - {t: 26, position: 300}
  gap: *gap
  leaders: *close
