package game_test

import (
	"context"
	"errors"
	"testing"

	"pgregory.net/rapid"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/internal/solver/game"
	"github.com/infostruct/infostruct/internal/solver/model"
	"github.com/infostruct/infostruct/internal/testutil/reference"
	. "github.com/infostruct/infostruct/internal/testutil/solvertest"
	"github.com/infostruct/infostruct/internal/testutil/testkit"
	"github.com/infostruct/infostruct/problemfile"
)

func TestMain(m *testing.M) { testkit.Main(m) }

var ctx = context.Background()

func TestUpdatesAndFreshSolvesEqualTheReference(t *testing.T) {
	updated, sets := 0, 0
	rapid.Check(t, func(t *rapid.T) {
		r := Random(t)
		p := r.Game(8, 4, false)
		r.AddRelays(p, 2)
		s := Must(game.New(Model(t, p, func(t *model.Tuning) { t.UpdateUnknowns = 1000 })))(t)
		for range 5 {
			set, with := Subset(r, p)
			want := reference.Costs(p, with)
			for team, name := range []string{"blue", "red"} {
				Near(t, "the updated cost", Must(s.Costs(ctx, set))(t)[team], want[name], 1e-8)
				Near(t, "the fresh cost", Must(s.FreshCosts(set))(t)[team], want[name], 1e-8)
			}
			sets++
			if s.Updates(set) {
				updated++
			}
		}
	})
	if 2*updated < sets {
		t.Errorf("only %d of %d sets took the update", updated, sets)
	}
}

func TestSingularEquationsAreRefused(t *testing.T) {
	p := Must(problemfile.Load(ctx, testkit.Case("bad/singular-game.json"), problemfile.Options{}))(t).Problem
	s, err := game.New(Model(t, p, nil))
	if err == nil {
		_, err = s.Solve(ctx, nil)
	}
	if !errors.Is(err, infostruct.ErrNoEquilibrium) {
		t.Errorf("the error is %v", err)
	}
}
