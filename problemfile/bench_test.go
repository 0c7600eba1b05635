package problemfile

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/infostruct/infostruct"
)

// denseProblem has a row of 500 numbers, of six decimals, for each candidate.
func denseProblem(candidates int) *infostruct.Problem {
	random := rand.New(rand.NewPCG(1, 2))
	p := new(infostruct.Problem)
	for i := range candidates {
		h := randomDense(random, 1, 500)
		for j, v := range h.Data {
			h.Data[j] = math.Round(v*1e6) / 1e6
		}
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: fmt.Sprint("c", i), To: []string{"a"}, H: h, R: infostruct.Scalar(0.5)})
	}
	return p
}

func sparseProblem(candidates int) *infostruct.Problem {
	p := new(infostruct.Problem)
	for i := range candidates {
		h := infostruct.Sparse(1, candidates+1, []infostruct.Entry{{Col: i, Value: 1}, {Col: i + 1, Value: -1}})
		p.Candidates = append(p.Candidates, infostruct.Candidate{Name: fmt.Sprint("c", i), To: []string{fmt.Sprint("a", i/5)}, H: h, R: infostruct.Scalar(0.5)})
	}
	return p
}

// BenchmarkRead reads each kind of file at two sizes, a factor of ten apart. Equal rates in MB/s
// mean that the time is linear.
func BenchmarkRead(b *testing.B) {
	for _, kind := range []struct {
		name    string
		format  Format
		problem func(int) *infostruct.Problem
		size    int
	}{
		{"dense-json", JSON, denseProblem, 500}, {"sparse-json", JSON, sparseProblem, 6000},
		{"dense-yaml", YAML, denseProblem, 50}, {"sparse-yaml", YAML, sparseProblem, 1000},
	} {
		for _, size := range []int{kind.size, 10 * kind.size} {
			b.Run(fmt.Sprint(kind.name, "/", size), func(b *testing.B) {
				data := []byte(written(b, kind.problem(size), kind.format))
				b.SetBytes(int64(len(data)))
				b.ReportAllocs()
				for b.Loop() {
					if _, err := Read(b.Context(), "p", data, Options{}); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
