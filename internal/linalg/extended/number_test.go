package extended

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

func (a Number) big() *big.Float {
	return new(big.Float).SetPrec(400).Add(big.NewFloat(a.hi), big.NewFloat(a.lo))
}

func TestOperationsAreRightToEpsilon(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	draw := func() Number { return Of(math.Exp(20 * random.NormFloat64())).Div(Of(3 + random.Float64())) }
	for range 2000 {
		a, b := draw(), draw()
		nearA := a.Add(a.Scale(1e-13))
		for name, pair := range map[string][2]*big.Float{
			"sum":        {a.Add(b).big(), new(big.Float).Add(a.big(), b.big())},
			"difference": {a.Sub(nearA).big(), new(big.Float).Sub(a.big(), nearA.big())},
			"product":    {a.Mul(b).big(), new(big.Float).Mul(a.big(), b.big())},
			"quotient":   {a.Div(b).big(), new(big.Float).Quo(a.big(), b.big())},
			"root":       {a.Sqrt().big(), new(big.Float).Sqrt(a.big())},
		} {
			relative, _ := new(big.Float).Quo(new(big.Float).Sub(pair[0], pair[1]), pair[1]).Float64()
			if math.Abs(relative) > 2*Epsilon {
				t.Fatalf("the %s of %v and %v is off by %g", name, a, b, relative)
			}
		}
	}
}
