// Package estimate solves a team whose P is diagonal. No decision then bears on another, and each agent
// has a least-squares problem of its own: with the features y that sensors combine, their covariance Σ
// given the agent's readings, and the agent's targets T y = P^(−1/2) Q x,
//
//	cost = constant + Σ_agents tr(T Σ T')/2.
//
// Σ is never formed. It is a base, known through its products, plus updates of low rank:
//
//	base       when                                      file
//	prior      the agent holds up to UpdateRows readings base.go
//	low rank   that prior is F F' plus a sparse matrix   lowrank*.go
//	augmented  it holds more, on sparse equations        augmented.go: by QR (orthogonal.go), or else by LU (hachtel.go)
//	updates    for what a set adds, cuts or jams         posterior.go
//
// Greedy keeps two small blocks for each sensor up to date (screen.go), and bounds come agent by agent (node.go).
package estimate

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/infostruct/infostruct/internal/linalg/dense"
	"github.com/infostruct/infostruct/internal/linalg/linop"
	"github.com/infostruct/infostruct/internal/linalg/sparse"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Solver is safe for concurrent use.
type Solver struct {
	model          *model.Model
	targetMaps     []targetMap // by agent
	scale          []float64   // ±P^(−1/2), so that a decision times its root of P estimates the target
	sign           float64     // of the deciding team's cost
	constant       float64     // the cost under perfect information
	cancelled      float64     // the size of the terms that cancel in constant
	equations      *equations  // nil unless the features solve sparse equations
	lowRank        *lowRank    // nil unless the prior has that form
	firstSensorRow int         // the rows from here on are for sale

	initial []information // what each agent holds with nothing bought
	start   []*posterior  // of each agent, with nothing bought; nil for one that decides nothing

	costs   memo[float64]
	bases   memo[*base]
	systems memo[*augmented]
}

// Suits reports whether a model for which SoleTeam holds is better served here than by the team solver.
func Suits(m *model.Model) bool {
	large := m.Pick.Rows > m.Tuning.TableRows || m.Decisions > m.Tuning.TableRows
	implicit := linop.Implicit(m.Basis) || linop.Implicit(m.X) && m.Precision == nil
	if !large && !implicit || len(m.Agents) > m.Tuning.EstimateAgents || m.Weights() == nil || !m.Noise.IsDiagonal() {
		return false
	}
	_, ok := onFeatures(m.Costs[0].Q, m.Basis)
	return ok
}

// New prepares a model that Suits, and solves it with nothing bought.
func New(ctx context.Context, m *model.Model) (*Solver, error) {
	team, _ := m.SoleTeam()
	s := &Solver{
		model: m, sign: m.Teams[team].Sign, scale: m.Weights(), equations: equationsOf(m),
		initial: make([]information, len(m.Agents)), start: make([]*posterior, len(m.Agents)),
	}
	s.setMemos()
	for d, weight := range s.scale {
		s.scale[d] = -s.sign / math.Sqrt(weight)
	}
	q, _ := onFeatures(m.Costs[0].Q, m.Basis)
	for i := range m.Agents {
		s.targetMaps = append(s.targetMaps, s.newTargetMap(i, q))
	}
	s.firstSensorRow = m.Pick.Rows
	if e := slices.IndexFunc(m.Candidates, func(c model.Candidate) bool { return c.Sensor }); e >= 0 {
		s.firstSensorRow = m.SensorSignal(e).First
	}
	s.lowRank = lowRankOf(m, q)
	for i := 0; i < len(m.Agents) && s.lowRank != nil; i++ {
		gram, variances := s.lowRank.gram(s.targetMaps[i].own, m.Threads)
		s.lowRank.grams, s.lowRank.variances = append(s.lowRank.grams, gram), append(s.lowRank.variances, variances)
	}
	s.constant, s.cancelled = s.perfectCost()
	for i, readings := range m.Holdings(nil) {
		if m.Agents[i].Decisions == 0 {
			continue
		}
		var err error
		s.start[i], err = s.firstPosterior(ctx, i, s.informationOf(readings))
		if err != nil {
			return nil, err
		}
	}
	return s, nil
}

// perfectCost returns tr((S − Q'P⁻¹Q) X)/2, and the size of what cancels in it. In plain estimation both are zero.
func (s *Solver) perfectCost() (cost, cancelled float64) {
	m, given := s.model, s.model.Costs[0]
	if linop.Completes(given.S, given.Q, given.P) || s.completesExplicitly() {
		return 0, 0
	}
	scale := sparse.Diagonal(s.scale)
	gain := model.Trace(m.Threads, m.Decisions, func(units dense.Matrix) dense.Matrix {
		return linop.Chain(units, scale, given.Q, m.X, given.Q.T(), scale)
	}) / 2
	return s.sign*m.StateTerm(0) - gain, gain
}

// completesExplicitly reports whether sparse matrices have S = Q'P⁻¹Q, up to the rounding of that product.
func (s *Solver) completesExplicitly() bool {
	q, sparseQ := s.model.Costs[0].Q.(*sparse.Matrix)
	given, sparseS := s.model.Costs[0].S.(*sparse.Matrix)
	if !sparseQ || !sparseS || len(q.Value) > 2*max(q.Rows, q.Cols) {
		return false
	}
	t := q.Scaled(s.scale, nil)
	square := sparse.Product(t.Transposed(), t)
	for _, e := range append(square.Entries(), given.Entries()...) {
		want := square.At(e.Row, e.Col)
		if math.Abs(s.sign*given.At(e.Row, e.Col)-want) > model.Epsilon*math.Abs(want) {
			return false
		}
	}
	return true
}

// Cost is the deciding team's optimal cost once the set is bought.
func (s *Solver) Cost(ctx context.Context, set []int) (float64, error) {
	changes := s.model.Changes(set)
	total := s.constant
	for i, start := range s.start {
		readings, changed := changes[i]
		if start == nil {
			continue
		}
		cost := start.cost
		if changed {
			var err error
			cost, err = s.agentCost(ctx, i, s.informationOf(readings))
			if err != nil {
				return 0, err
			}
		}
		total += cost
	}
	return total, nil
}

// agentCost remembers its results, since most sets of a search leave most agents as they were.
func (s *Solver) agentCost(ctx context.Context, agent int, held information) (float64, error) {
	return s.costs.get(held.key(agent), func() (float64, error) {
		p, err := s.posterior(ctx, agent, held)
		if err != nil {
			return 0, err
		}
		return p.cost, nil
	})
}

// Costs gives every team's cost once the set is bought.
func (s *Solver) Costs(ctx context.Context, set []int) ([]float64, error) {
	cost, err := s.Cost(ctx, set)
	return s.model.TeamCosts(cost), err
}

// Direction implements search.Monotone, for sets that only add information.
func (*Solver) Direction(int) int { return -1 }

// Resolution implements search.Function. An update subtracts its gain from the cost of the base.
func (s *Solver) Resolution() float64 {
	resolution := model.Epsilon * math.Abs(s.constant)
	for _, start := range s.start {
		if start != nil {
			resolution += start.base.accuracy * floats.Sum(start.base.variances) / 2
		}
	}
	return resolution
}

// Effort implements search.Function.
func (s *Solver) Effort(size int) float64 {
	m := s.model
	rows := float64(size) * float64(m.Pick.Rows) / float64(max(1, len(m.Signals)))
	return s.effortOf(rows) + 200*float64(m.Pick.Rows)
}

// effortOf estimates the operations to take in so many further readings.
func (s *Solver) effortOf(rows float64) float64 {
	if s.equations != nil && rows > float64(s.model.Tuning.UpdateRows) {
		return s.productEffort() * float64(s.model.Decisions/len(s.start)+factorProducts)
	}
	return 1e5 + rows*(s.productEffort()+rows*(2*float64(s.model.Pick.Cols)+rows))
}

// productEffort estimates the operations of one product with a base.
func (s *Solver) productEffort() float64 {
	const perFeature = 1500 // of an augmented system on a network
	m := s.model
	if s.equations != nil && m.Basis != nil {
		return perFeature * float64(m.Pick.Cols)
	}
	return 100*float64(m.Pick.Cols) + 2*linop.Effort(m.Basis) + linop.Effort(m.X)
}

// Everything returns the cost once all the given candidates are bought, unless that would take much more than so many operations.
func (s *Solver) Everything(ctx context.Context, set []int, effort float64) (cost float64, known bool, err error) {
	maxCells := s.model.Tuning.FloorCells / 4 // an update holds about four such matrices
	updated, all := 0, 0
	for i, readings := range s.model.Changes(set) {
		held := s.informationOf(readings)
		if s.start[i] == nil {
			continue
		}
		all += len(held)
		if s.equations != nil {
			held = held.where(func(r row) bool { return r.variance == 0 })
		}
		updated = max(updated, len(held))
	}
	if s.effortOf(float64(all))*float64(len(s.start)) > effort || updated*max(updated, s.model.Pick.Cols) > maxCells {
		return 0, false, nil
	}
	cost, err = s.Cost(ctx, set)
	return cost, err == nil, err
}

// Perfect returns the cost if every agent saw the state.
func (s *Solver) Perfect(context.Context) (float64, error) { return s.constant, nil }

// MeanResponse returns −P⁻¹ times the linear term.
func (s *Solver) MeanResponse(linear func(cost int) dense.Matrix) (dense.Matrix, error) {
	response := linear(0).Clone()
	response.ScaleRows(s.scale)
	response.ScaleRows(s.scale)
	response.Scale(-s.sign)
	return response, nil
}
