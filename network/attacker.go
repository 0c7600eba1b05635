package network

// The teams of a model that has an Attacker.
const (
	OperatorTeam = "operator"
	AttackerTeam = "attacker"
)

// Attacker adds a team without agents that wants the operator's cost high. Its candidates are
// cut-<name> and jam-<name>. The zero value may cut any meter, sensor or link, at price 1.
type Attacker struct {
	Action   string   `key:"action" help:"What the attacker may do: cut (the default), jam or both."`
	Targets  []string `key:"targets" help:"What it may attack: any of meters, sensors and links (default all three)."`
	JamNoise *float64 `key:"jam_noise" help:"Standard deviation that a jam adds to each reading (default 0.1 on a grid, the mean flow of the used links on roads)."`
	CutPrice *float64 `key:"cut_price" help:"Price of one cut (default 1)."`
	JamPrice *float64 `key:"jam_price" help:"Price of one jam (default 1)."`
}
