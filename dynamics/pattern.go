package dynamics

import (
	"context"
	"fmt"
	"math"
	"path"
	"slices"

	"github.com/infostruct/infostruct/internal/base/suggest"
	"github.com/infostruct/infostruct/internal/solver/model"
)

// never is the delay of what does not arrive. A sum of a few does not overflow.
const never = math.MaxInt32 / 4

// maxControllers bounds the work of the invariance test.
const maxControllers = 500

// pattern gives the delay with which each controller sees each output.
type pattern [][]int

func blankPattern(rows, cols int) pattern {
	p := make(pattern, rows)
	for i := range p {
		p[i] = slices.Repeat([]int{never}, cols)
	}
	return p
}

// offer is a Candidate with its names resolved and its outputs and inputs counted from zero.
type offer struct {
	name        string
	to, outputs []int
	delay       int
	inputs      []int // for the one controller in to
}

// structure is who sets which inputs, and who sees or could see which outputs.
type structure struct {
	*plant
	names    []string
	sets     [][]int // each controller's inputs, counted from zero
	base     pattern
	offers   []offer
	owners   []int // the controller that has or is offered each input, or -1
	deciders []int
	lag      pattern // the steps that each controller's inputs take to show in each output
}

// under returns the structure with the context of another call.
func (st *structure) under(ctx context.Context) *structure {
	bound := *st
	bound.plant = st.plant.under(ctx)
	return &bound
}

// equipped returns the structure once a set's actuators are bought. An input that nobody has then does nothing.
func (st *structure) equipped(set []int) *structure {
	with := *st
	with.sets = st.inputsWith(set)
	with.plant = st.using(slices.Concat(with.sets...))
	with.lag = with.lags()
	return &with
}

// inputsWith lists each controller's own inputs, and then those that a set brings it, in the candidates' order.
func (st *structure) inputsWith(set []int) [][]int {
	sets := slices.Clone(st.sets)
	for _, e := range model.Distinct(slices.Clone(set)) {
		i := st.offers[e].to[0]
		for _, input := range st.offers[e].inputs {
			if !slices.Contains(sets[i], input) {
				sets[i] = append(slices.Clip(sets[i]), input)
			}
		}
	}
	return sets
}

// matching is the set of the candidates with these names, which may hold wildcards. It serves to explain a refusal.
func (st *structure) matching(names []string) []int {
	return slices.DeleteFunc(st.everything(), func(e int) bool {
		return !slices.ContainsFunc(names, func(name string) bool {
			fits, _ := path.Match(name, st.offers[e].name) // a malformed pattern fits nothing
			return fits || suggest.Normal(name) == st.offers[e].name
		})
	})
}

// allBut is the set of the other candidates.
func (st *structure) allBut(set []int) []int {
	return slices.DeleteFunc(st.everything(), func(e int) bool { return slices.Contains(set, e) })
}

// everything is the set of all candidates.
func (st *structure) everything() []int { return model.Sequence(0, len(st.offers)) }

// difference describes the first way in which the deciders' information differs or could come to, with its key.
// It is empty if they always know the same.
func (st *structure) difference() (key, cause string) {
	for e := -1; e < len(st.offers); e++ {
		key, when, p := "controllers", "", st.base
		if e >= 0 {
			key, when = fmt.Sprintf("candidates[%d].to", e), fmt.Sprintf("with candidate %q, ", st.offers[e].name)
			p = st.with([]int{e})
		}
		if a, b, j := differing(p, st.deciders); j >= 0 {
			return key, fmt.Sprintf("%s%q and %q do not see output %d alike", when, st.names[a], st.names[b], j+1)
		}
	}
	return "", ""
}

// differing finds two of the controllers and an output that they see with different delays.
// The output is -1 if there is none.
func differing(p pattern, controllers []int) (a, b, output int) {
	for _, i := range controllers {
		for j, d := range p[i] {
			if d != p[controllers[0]][j] {
				return controllers[0], i, j
			}
		}
	}
	return 0, 0, -1
}

// give adds an offer to a pattern. What would arrive after the last step never does.
func (st *structure) give(p pattern, o offer) {
	for _, i := range o.to {
		for _, j := range o.outputs {
			if o.delay < st.horizon {
				p[i][j] = min(p[i][j], o.delay)
			}
		}
	}
}

// relay gives a receiver all that a sender has, some steps later, and reports whether any of it is news.
func (st *structure) relay(receiver, sender []int, delay int) (news bool) {
	for j, d := range sender {
		if d+delay < min(receiver[j], st.horizon) {
			receiver[j], news = d+delay, true
		}
	}
	return news
}

// with returns the pattern once a set of candidates is bought.
func (st *structure) with(set []int) pattern {
	p := make(pattern, len(st.base))
	for i := range p {
		p[i] = slices.Clone(st.base[i])
	}
	for _, e := range set {
		st.give(p, st.offers[e])
	}
	return p
}

// acting lists the controllers that set an input.
func (st *structure) acting() (controllers []int) {
	for i, inputs := range st.sets {
		if len(inputs) > 0 {
			controllers = append(controllers, i)
		}
	}
	return controllers
}

// known lists what a controller with these delays knows at time t, as places in the outputs of all steps.
func (st *structure) known(delays []int, t int) (places []int) {
	for s := range t + 1 {
		for j, d := range delays {
			if s+d <= t {
				places = append(places, s*st.outputs+j)
			}
		}
	}
	return places
}

// blind gives the delays of one who sees nothing.
func (p *plant) blind() []int { return slices.Repeat([]int{never}, p.outputs) }
