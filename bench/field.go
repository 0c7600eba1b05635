package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
)

// fields sets the field model beside SVD and pivoted QR: for time on made-up tables, and for error on public ones.
func (b *bench) fields() error {
	var before float64
	for _, sites := range []int{10_000, 100_000} {
		file, err := b.generateByPeer("readings.npy", "svd_qr.py", fmt.Sprint("generate ", sites, " 200"))
		if err != nil {
			return err
		}
		ours, err := b.ours(2, "design", file, "-k 50 --method greedy --shrinkage 0.1")
		if err != nil {
			return err
		}
		peer, err := b.peer(2, "svd_qr.py", "place", file, "50")
		if err != nil {
			return err
		}
		row(fmt.Sprint(sites, " sites, 200 rows, k = 50"), "%v; SciPy %v; ratio %.2f",
			ours.usage, peer, ours.seconds/peer.seconds)
		if before > 0 {
			row("ten times the sites", "%.1f times the time", ours.seconds/before)
		}
		before = ours.seconds
	}
	if err := b.fieldErrors("wind", 3); err != nil {
		return err
	}
	return b.fieldErrors("traffic", 20)
}

// fieldErrors gives the test error of each method's picks under each method's estimator.
func (b *bench) fieldErrors(name string, count int) error {
	data := filepath.Join(b.public, "fields", name+".csv")
	test := filepath.Join(b.public, "fields", name+"-test.csv")
	ours, err := b.ours(2, "design", data, fmt.Sprint("--method swap -k ", count, " --test ", test))
	if err != nil {
		return err
	}
	words := append([]string{"score", data, test, strconv.Itoa(count)}, ours.picks()...)
	peer, err := parse(b.peer(2, "svd_qr.py", words...))
	if err != nil {
		return err
	}
	mixed, err := b.ours(2, "solve", data, "--with "+strings.Join(peer.picks(), ",")+" --test "+test)
	if err != nil {
		return err
	}
	var scores [3]struct {
		Validation, Test struct{ RMSE float64 }
		Plain, Best      [2]float64
	}
	for i, a := range []answer{ours, mixed, peer} {
		if err := json.Unmarshal(a.output, &scores[i]); err != nil {
			return err
		}
	}
	const format = "QR's picks %.2f, ours %.2f"
	label := fmt.Sprintf("%s, k = %d, ", name, count)
	row(label+"k modes", format, scores[2].Plain[0], scores[2].Plain[1])
	row(label+"modes at their best", format, scores[2].Best[0], scores[2].Best[1])
	row(label+"our estimator", format+" (cross-validated %.2f)",
		scores[1].Test.RMSE, scores[0].Test.RMSE, scores[0].Validation.RMSE)
	return nil
}
