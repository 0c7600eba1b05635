package search

import (
	"context"
	"math/rand/v2"
)

// fruitlessRestarts is how many restarts in a row may fail before no more are tried.
const fruitlessRestarts = 12

// restart is iterated local search (Lourenço, Martin and Stützle, 2003): it replaces several picks
// of the best set by others, and improves the result by exchanges. Its draws have a fixed seed.
func (r *run) restart(ctx context.Context) error {
	random := rand.New(rand.NewPCG(1, 0))
	for fruitless := 0; fruitless < fruitlessRestarts && !r.settled(); fruitless++ {
		r.report("restart", float64(fruitless)/fruitlessRestarts)
		current := r.best.sets[0]
		out := without(current.Set, r.space.Require...)
		if len(out) < 2 {
			break
		}
		random.Shuffle(len(out), func(i, j int) { out[i], out[j] = out[j], out[i] })
		out = out[:2+random.IntN(len(out)-1)]

		side := r.side(r.space)
		err := side.refill(ctx, current.Set, out)
		if err == nil {
			err = side.descend(ctx)
		}
		for _, found := range side.best.sets {
			if found.Cost < r.best.cutoff() {
				r.best.offer(found.Set, found.Cost)
			}
		}
		if r.best.improvesOn(current.Cost) {
			fruitless, r.locallyBest = -1, err == nil
		}
		if err != nil {
			return err
		}
	}
	return nil
}
