package dynamics

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/dynamics/internal/algebra"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// Model is a System that is ready to be solved. Its methods are safe for concurrent use.
type Model struct {
	// Problem has the System's candidates and costs. Groups, Rules and Caveats may be added to it,
	// and nothing else changed. Prefer the Model's methods to using it directly.
	//
	// For control over invariant patterns it is a static team, whose Rules admit exactly those patterns.
	// Its gains are not those on the real outputs, and it has no guard against rounding: see Accurate.
	// Otherwise it has an Evaluator.
	Problem *infostruct.Problem

	st     *structure
	regime regime
}

// regime is one way to find costs and controllers; the package's comment lists them. A structure's products stop
// once its context ends, so a regime binds the structure to each call's context, and that context's error
// overrides whatever else it returns.
type regime interface {
	solve(context.Context, *infostruct.Problem, []int, infostruct.SolveSettings) (*infostruct.Solution, error)
	sweep(context.Context, *infostruct.Problem, infostruct.Settings, []infostruct.Limit) ([]*infostruct.Result, error)
	closeLoop(ctx context.Context, set []int, solution *infostruct.Solution) (closedLoop, error)
	references() (centralised, openLoop float64) // not finite where unbounded or unknown
}

// Build checks a System and prepares it. Zero threads means every core.
// Unless ctx ends, an error is an *infostruct.InputError, whose Key is spelt as in a file's dynamics section.
func Build(ctx context.Context, s *System, threads int) (*Model, error) {
	m, err := newModel(algebra.Products{Context: ctx, Threads: parallel.Threads(threads)}, s)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	return m, nil
}

func newModel(products algebra.Products, s *System) (*Model, error) {
	switch {
	case s == nil:
		return nil, faultf("", "there is no system")
	case !slices.Contains([]string{"", "control", "estimate"}, s.Goal):
		return nil, faultf("goal", "the goal is %q; it must be control or estimate", s.Goal)
	case !slices.Contains([]string{"", "invariant", "any"}, s.Patterns):
		return nil, faultf("patterns", "patterns is %q; it must be invariant or any", s.Patterns)
	}
	p, err := newPlant(products, s)
	if err != nil {
		return nil, err
	}
	st, err := newStructure(s, p)
	if err != nil {
		return nil, err
	}
	m := &Model{st: st, Problem: &infostruct.Problem{Caveats: p.repairs}}
	for e, o := range st.offers {
		m.Problem.Candidates = append(m.Problem.Candidates, infostruct.Candidate{Name: o.name, Price: s.Candidates[e].Price})
	}
	if idle := slices.Index(st.owners, -1); idle >= 0 && !p.estimates {
		m.Problem.Caveats = append(m.Problem.Caveats,
			fmt.Sprintf("no controller has or is offered input %d; such an input stays at zero", idle+1))
	}
	m.regime, err = newRegime(st, s.Patterns == "any", m.Problem)
	return m, err
}

// newRegime picks the regime, which completes the problem.
func newRegime(st *structure, anyPattern bool, problem *infostruct.Problem) (regime, error) {
	switch {
	case st.steady():
		return newSteady(st, problem)
	case st.estimates:
		return newEstimation(st, problem)
	case anyPattern || slices.ContainsFunc(st.offers, func(o offer) bool { return o.inputs != nil }):
		return newBracket(st, anyPattern, problem)
	}
	f, err := newFinite(st.equipped(nil))
	if err != nil {
		return nil, err
	}
	team, err := newInvariant(f, problem)
	if _, cause := st.difference(); err == nil && cause == "" && st.horizon*st.outputs >= sharedReadings {
		team.shared, err = newBracket(st, false, &infostruct.Problem{})
	}
	return team, err
}

// Steady reports whether costs are those of one step in the long run.
func (m *Model) Steady() bool { return m.st.steady() }

// Estimates reports whether the goal is to estimate the state.
func (m *Model) Estimates() bool { return m.st.estimates }

// Accurate returns nil if Problem's costs can be trusted to six digits for every set of candidates,
// and otherwise the reason. Call it before using Problem directly; the Model's methods check for themselves.
func (m *Model) Accurate() error {
	if team, isTeam := m.regime.(*invariant); isTeam {
		return team.static.check(team.floor)
	}
	return nil
}

// problem is Problem without the caveats for those who use it directly.
func (m *Model) problem() *infostruct.Problem {
	p := *m.Problem
	p.Caveats = slices.DeleteFunc(slices.Clone(p.Caveats), func(c string) bool { return c == GainsCaveat || c == localCaveat })
	return &p
}

// Solve finds the controllers or filters. It refuses a pattern that is not invariant, unless any is allowed.
//
// Over a finite horizon the solution has an agent such as "c1@3" for controller c1 at time 3. Its decisions are
// the controller's Inputs and then those bought for it, or else its estimate of the state. Its readings are real
// outputs in order of time: "y2@0" is output 2 at time 0. In steady state, Matrices holds a state-space system,
// and an agent's readings are that system's states "s1", "s2", … and the present outputs.
func (m *Model) Solve(ctx context.Context, settings infostruct.SolveSettings) (*infostruct.Solution, error) {
	if settings.PaperForm {
		return nil, faultf("", "the paper's form is for static problems; a dynamic one has gains on its outputs")
	}
	set, err := m.st.set(settings.With)
	if err != nil {
		return nil, err
	}
	solution, err := m.regime.solve(ctx, m.problem(), set, settings)
	if err := cmp.Or(ctx.Err(), err); err != nil {
		return nil, err
	}
	m.st.addSampledPlant(solution)
	return solution, nil
}

// addSampledPlant gives the user of a plant in continuous time the matrices for which the gains were made.
func (p *plant) addSampledPlant(solution *infostruct.Solution) {
	if p.sampleTime > 0 {
		addMatrices(solution, map[string]dense.Matrix{"sampled_A": p.a, "sampled_B": p.b, "sampled_process_noise": p.w})
	}
}

// addMatrices copies those that are not empty into a solution.
func addMatrices(solution *infostruct.Solution, matrices map[string]dense.Matrix) {
	if solution.Matrices == nil {
		solution.Matrices = map[string][][]float64{}
	}
	for name, m := range matrices {
		if m.Rows > 0 && m.Cols > 0 {
			solution.Matrices[name] = rowsOf(m)
		}
	}
}

func rowsOf(m dense.Matrix) [][]float64 {
	rows := make([][]float64, m.Rows)
	for i := range rows {
		rows[i] = make([]float64, m.Cols)
		dense.Axpy(1, m.Row(i), rows[i]) // unlike a copy, this leaves no −0
	}
	return rows
}

// set finds candidates by name.
func (st *structure) set(names []string) ([]int, error) {
	return find("with", "with", "candidate", names, st.offerNames(st.everything()))
}

// References are the costs between which that of every pattern lies, with every actuator bought.
// One that is unbounded, or beyond double precision, is nil.
type References struct {
	// Centralised is the optimal cost if every controller sees every output at once.
	Centralised *float64 `json:"centralised"`
	// OpenLoop is the cost of the best inputs, or estimates, that are fixed in advance.
	OpenLoop *float64 `json:"open_loop"`
}

// References returns the System's centralised and open-loop costs.
func (m *Model) References() References {
	known := func(cost float64) *float64 {
		if cost < math.Inf(1) {
			return &cost
		}
		return nil
	}
	centralised, openLoop := m.regime.references()
	return References{known(centralised), known(openLoop)}
}

// Hearing says how late a controller sees each output. A delay of −1 means not within the horizon.
type Hearing struct {
	Controller string `json:"controller"`
	Delays     []int  `json:"delays"`
}

// Pattern says who sees what once some candidates are bought.
func (m *Model) Pattern(with []string) ([]Hearing, error) {
	set, err := m.st.set(with)
	if err != nil {
		return nil, err
	}
	var pattern []Hearing
	for i, delays := range m.st.with(set) {
		for j, d := range delays {
			if d == never {
				delays[j] = -1
			}
		}
		pattern = append(pattern, Hearing{m.st.names[i], delays})
	}
	return pattern, nil
}
