package dynamics

import (
	"context"
	"math"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/base/parallel"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// Model is a System reduced to a static team. Its methods are safe for concurrent use.
type Model struct {
	// Problem is that team. Its Rules admit exactly the invariant patterns, and its costs are the System's.
	// Its gains are not those on the real outputs, and it has no guard against rounding: see Accurate.
	// Groups and Rules may be added to it, and nothing else changed.
	Problem *infostruct.Problem

	st        *structure
	rules     []rule
	factors   factors
	regulator regulator
	course    course
	static    *reduction

	centralised, openLoop float64 // NaN where not known
	floor                 float64 // no pattern costs less
}

// Build checks a System and reduces it. Zero threads means every core.
// Unless ctx ends, an error is an *infostruct.InputError, whose Key is spelt as in a file's dynamics section.
func Build(ctx context.Context, s *System, threads int) (*Model, error) {
	if s == nil {
		return nil, faultf("", "there is no system")
	}
	p, err := newPlant(s, parallel.Threads(threads))
	if err != nil {
		return nil, err
	}
	m := &Model{factors: p.factors()}
	if m.st, err = newStructure(s, p); err != nil {
		return nil, err
	}
	if m.rules, err = m.st.rules(ctx); err != nil {
		return nil, err
	}
	if err := m.findReferences(); err != nil {
		return nil, err
	}
	if m.static = m.reduce(m.st.base, m.st.with(model.Sequence(0, len(m.st.offers)))); math.IsInf(m.static.constant, 1) {
		return nil, inaccuratef("the state or the cost overflows")
	}
	m.Problem = &infostruct.Problem{Agents: m.st.agents(), Rules: m.st.publish(m.rules)}
	for e, o := range m.st.offers {
		m.Problem.Candidates = append(m.Problem.Candidates, m.st.link(o, s.Candidates[e].Price))
	}
	m.static.fill(m.st, m.Problem)
	return m, ctx.Err()
}

// Accurate returns nil if Problem's costs can be trusted to six digits for every set of candidates,
// and otherwise the reason. Call it before using Problem directly; the Model's methods check for themselves.
func (m *Model) Accurate() error { return m.static.check(m.floor) }

// set finds candidates by name.
func (m *Model) set(names []string) ([]int, error) {
	return find("", "--with", "candidate", names, m.st.offerNames(model.Sequence(0, len(m.st.offers))))
}

// Hearing says how late a controller sees each output. A delay of −1 means not within the horizon.
type Hearing struct {
	Controller string `json:"controller"`
	Delays     []int  `json:"delays"`
}

// Pattern says who sees what once some candidates are bought.
func (m *Model) Pattern(with []string) ([]Hearing, error) {
	set, err := m.set(with)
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
