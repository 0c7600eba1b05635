version: 1
state: {covariance: {diag: [9, 6, 4]}}
agents:
  - {name: "office", decisions: 3}
teams:
  - {name: "blue", cost: {Q: -1, P: 1, S: 1}}
  - {name: "red", opposes: "blue"}
candidates:
  - {name: "dam", to: ["office"], H: [[1, 0, 0]], R: 0.2}
  - {name: "backup", to: ["office"], H: [[1, 0, 0]], R: 1}
  - {name: "river", to: ["office"], H: [[0, 1, 0]], R: 0.2}
  - {name: "canal", to: ["office"], H: [[0, 0, 1]], R: 0.2}
  - {name: "cut-dam", by: "red", cut: ["dam"]}
  - {name: "cut-backup", by: "red", cut: ["backup"]}
  - {name: "cut-river", by: "red", cut: ["river"]}
  - {name: "cut-canal", by: "red", cut: ["canal"]}
