# A flood office estimates the levels of a dam, a river and a canal (made-up numbers).
# It can afford two gauges, and a saboteur will cut one. With no saboteur it would watch the
# dam and the river. If it must commit first, it watches the dam twice. If neither side sees
# the other's choice, both must draw theirs at random.
#
#   infostruct contest sabotage.yaml -k blue=2 -k red=1 --leader blue
#   infostruct contest sabotage.yaml -k blue=2 -k red=1
version: 1
state:
  covariance: {diag: [9, 6, 4]}
teams:
  - name: blue                          # half the squared error, |u - x|² / 2
    cost: {Q: -1, P: 1, S: 1}
  - {name: red, opposes: blue}          # has no agents, and wants blue's cost high
agents:
  - {name: office, decisions: 3}
candidates:
  - {name: dam,    to: [office], H: [[1, 0, 0]], R: 0.2}
  - {name: backup, to: [office], H: [[1, 0, 0]], R: 1}
  - {name: river,  to: [office], H: [[0, 1, 0]], R: 0.2}
  - {name: canal,  to: [office], H: [[0, 0, 1]], R: 0.2}
  - {name: cut-dam,    by: red, cut: [dam]}
  - {name: cut-backup, by: red, cut: [backup]}
  - {name: cut-river,  by: red, cut: [river]}
  - {name: cut-canal,  by: red, cut: [canal]}
