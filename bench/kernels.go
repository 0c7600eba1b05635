package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

func (b *bench) kernels() error {
	self, err := os.Executable()
	if err != nil {
		return err
	}
	for _, kernel := range []string{"product", "cholesky"} {
		for _, n := range []int{1000, 4000} {
			for cores := 1; cores <= 2; cores++ {
				theirs, err := rate(b.peer(cores, "openblas.py", kernel, strconv.Itoa(n)))
				if err != nil {
					return err
				}
				ours, err := rate(measure(nil, self, "-kernel", fmt.Sprintf("%s %d %d", kernel, n, cores)))
				if err != nil {
					return err
				}
				row(fmt.Sprintf("%s, n = %d, cores = %d", kernel, n, cores), "%4.0f GFLOP/s, OpenBLAS %4.0f: %3.0f %%", ours, theirs, 100*ours/theirs)
			}
		}
	}
	return nil
}

func rate(u usage, err error) (float64, error) {
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(strings.TrimSpace(string(u.output)), 64)
}

// printKernelRate measures as peers/openblas.py does: the best of at least three runs and one second.
func printKernelRate(request string) error {
	var kernel string
	var n, threads int
	if _, err := fmt.Sscan(request, &kernel, &n, &threads); err != nil {
		return err
	}
	a, definite, work := dense.New(n, n), dense.Identity(n), dense.New(n, n)
	for i := range a.Data {
		a.Data[i] = rand.NormFloat64()
	}
	dense.Gemm(threads, dense.NoTrans, dense.Trans, 1, a, a, float64(n), definite)
	best, operations := math.Inf(1), 2*math.Pow(float64(n), 3)
	if kernel != "product" {
		operations /= 6
	}
	for runs, total := 0, 0.0; runs < 3 || total < 1; runs++ {
		work.CopyFrom(definite)
		started := time.Now()
		if kernel == "product" {
			dense.Gemm(threads, dense.NoTrans, dense.NoTrans, 1, a, definite, 0, work)
		} else if !dense.Cholesky(threads, work) {
			return fmt.Errorf("the test matrix has no factor")
		}
		seconds := time.Since(started).Seconds()
		best, total = min(best, seconds), total+seconds
	}
	fmt.Println(operations / best / 1e9)
	return nil
}
