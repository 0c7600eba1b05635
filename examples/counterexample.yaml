# The counterexample of Summers, Li and Kamgarpour, "Information Structure Design in
# Team Decision Problems". Both agents see x1 exactly, and each can be told x2.
# Telling one of them gains 0.5, but telling both gains 2: returns do not diminish.
#
#   infostruct modularity counterexample.yaml
#   infostruct design counterexample.yaml -k 2
version: 1
state: {size: 2, covariance: 1}
agents:                                 # each reads H x plus noise of covariance R
  - {name: one, decisions: 1, H: [[1, 0]], R: 0}
  - {name: two, decisions: 1, H: [[1, 0]], R: 0}
cost:                                   # E[u'Qx + u'Pu/2]
  Q: [[1, 1], [1, 1]]
  P: [[1, -0.5], [-0.5, 1]]
candidates:
  - {name: a, to: [one], H: [[0, 1]], R: 0}
  - {name: b, to: [two], H: [[0, 1]], R: 0}
