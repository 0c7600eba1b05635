package matpower

import "strings"

// indexFunction lists the outputs of one of MATPOWER's idx_ functions, in the order that it returns them.
type indexFunction struct {
	names  string
	values []float64
}

// The order and values are those of MATPOWER's lib/idx_*.m. Outputs do not always come in column order.
var indexFunctions = map[string]indexFunction{
	"idx_bus": {
		"PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN LAM_P LAM_Q MU_VMAX MU_VMIN",
		[]float64{1, 2, 3, 4, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17},
	},
	"idx_brch": {
		"F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX MU_ANGMIN MU_ANGMAX",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 14, 15, 16, 17, 18, 19, 12, 13, 20, 21},
	},
	"idx_gen": {
		"GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN MU_PMAX MU_PMIN MU_QMAX MU_QMIN " +
			"PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF",
		[]float64{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 22, 23, 24, 25, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21},
	},
	"idx_cost": {"PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", []float64{1, 2, 1, 2, 3, 4, 5}},
	"idx_area": {"AREA_I PRICE_REF_BUS", []float64{1, 2}},
}

// columnNames evaluates "[PQ, PV, ...] = idx_bus" and its kin. Names are bound by position, as in MATLAB.
func (p *interpreter) columnNames() error {
	refusal := p.errorf("only idx_bus and its kin are evaluated with several outputs; %s", advice)
	names, err := p.names()
	if p.blanks(); err != nil || !p.accept("=") {
		return refusal
	}
	p.blanks()
	name := p.word()
	function, known := indexFunctions[name]
	_ = p.accept("()")
	if p.blanks(); !known || !p.seesStatementEnd() {
		return refusal
	}
	if len(names) > len(function.values) {
		return p.errorf("%s has %d outputs, not %d", name, len(function.values), len(names))
	}
	p.bind(names, function.values)
	return nil
}

func (p *interpreter) defineConstants() error {
	for _, function := range indexFunctions {
		p.bind(strings.Fields(function.names), function.values)
	}
	return p.spend(len(indexFunctions), 100)
}

func (p *interpreter) bind(names []string, values []float64) {
	for k, name := range names {
		p.variables.fields[name] = scalar(values[k])
	}
}
