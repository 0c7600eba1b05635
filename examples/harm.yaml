# In a game, knowing more can leave you worse off (made-up numbers). A fund wants its trade u1
# to match x1 + x2. A copycat sees x1 and tries to match the fund's trade, and its own trade u2
# costs the fund money. Research on x2 helps the fund. The news on x1 hurts it: the fund cannot
# help acting on the news, and the copycat, who knows that, follows.
#
#   infostruct design harm.yaml -k 2
#   infostruct design harm.yaml --at-most 2
version: 1
state: {size: 2, covariance: 1}
teams:
  - name: blue                          # (u1 - x1 - x2)² / 2 + u2²
    cost: {Q: [[-1, -1], [0, 0]], P: [[1, 0], [0, 2]], S: [[1, 1], [1, 1]]}
  - name: red                           # (u2 - u1)² / 2
    cost: {Q: 0, P: [[1, -1], [-1, 1]]}
agents:
  - {name: fund,    team: blue, decisions: 1}
  - {name: copycat, team: red,  decisions: 1, H: [[1, 0]], R: 0}
candidates:
  - {name: news,     to: [fund], H: [[1, 0]], R: 0.1}
  - {name: research, to: [fund], H: [[0, 1]], R: 0.25}
