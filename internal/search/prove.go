package search

import (
	"context"
	"math/big"
	"time"
)

// The work that prove spends on a first try for a proof, which settles most small problems, and then
// on trying every set or on restarts.
const (
	trialShare       = 1.0 / 16
	enumerationShare = 1.0 / 3
	restartShare     = 1.0 / 3
)

// prove improves the set by exchanges and runs branch and bound. If a first try leaves that unfinished, it
// gets the best bound that the function has and, if the gap is still wide, looks for a better set before it goes on.
func (r *run) prove(ctx context.Context) error {
	if r.settled() {
		return nil
	}
	budget := min(autoWork, r.work.proofBudget)
	if err := r.swapWithin(ctx, budget); err != nil || r.settled() {
		return err
	}
	r.report("proof", 0)
	if err := r.quickBound(ctx); err != nil || r.settled() {
		return err
	}
	hopeless, err := r.plainlyTooLarge(ctx)
	if err != nil {
		return err
	}
	tree := r.newTree()
	if !hopeless {
		if err := tree.explore(ctx, trialShare*budget); err != nil || tree.finished() {
			return err
		}
	}
	// Weak bounds can make branching far dearer than trying every set.
	if r.enumerationEffort() <= enumerationShare*budget {
		return r.exhaustive(ctx)
	}
	if err := r.lookHarder(ctx, budget); err != nil || r.settled() {
		return err
	}
	if !hopeless {
		err = tree.exploreWhileHopeful(ctx)
	}
	r.gaveUp = !tree.finished() && !r.settled()
	return err
}

func (r *run) lookHarder(ctx context.Context, budget float64) error {
	// The best bound may take seconds, which is more than a search on a modest budget has.
	if budget >= autoWork {
		if _, err := r.relaxRoot(ctx, false); err != nil || r.settled() {
			return err
		}
	}
	if !r.locallyBest && r.work.unlimited() {
		if err := r.swap(ctx); err != nil {
			return err
		}
	}
	if !r.locallyBest || !r.gapIsWide() {
		return nil
	}
	_, err := r.work.within(restartShare*budget, func() error { return r.restart(ctx) })
	return err
}

// plainlyTooLarge reports whether a proof has neither bounds of its own nor any chance by enumeration.
func (r *run) plainlyTooLarge(ctx context.Context) (bool, error) {
	const (
		hope         = 10  // the count of sets and their effort are both rough
		monotoneHope = 1e3 // what the bound by monotonicity may save, where it takes less than cheapBound
		cheapBound   = 1e9
	)
	if r.method.unlimited {
		return false, nil
	}
	root, err := ownRoot(ctx, r.f)
	if root != nil || err != nil {
		return false, err
	}
	reach := hope * r.work.proofBudget
	if deadline, ok := ctx.Deadline(); ok && r.work.unlimited() {
		reach = hope * max(proofWork, second*time.Until(deadline).Seconds()*float64(r.options.Threads))
	}
	helpful, monotone := Helpful(r.f, r.space.open)
	if monotone && r.f.Effort(len(helpful)) < cheapBound {
		reach *= monotoneHope
	}
	return r.enumerationEffort() > reach, nil
}

// enumerationEffort estimates, from above, the work of trying every allowed set.
func (r *run) enumerationEffort() float64 {
	count, _ := r.space.CountAtMost()
	sets, _ := new(big.Float).SetInt(count).Float64()
	return sets * r.typicalEffort()
}
