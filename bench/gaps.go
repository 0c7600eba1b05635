package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// gapInputs are the public inputs with more than ten candidates. Flags follow the file's name.
var gapInputs = []string{
	"grids/pglib_opf_case14_ieee.m", "grids/pglib_opf_case24_ieee_rts.m", "grids/pglib_opf_case30_ieee.m",
	"grids/pglib_opf_case39_epri.m", "grids/pglib_opf_case57_ieee.m", "grids/pglib_opf_case73_ieee_rts.m",
	"grids/pglib_opf_case118_ieee.m", "grids/pglib_opf_case240_pserc.m", "grids/pglib_opf_case300_ieee.m",
	"grids/pglib_opf_case1354_pegase.m", "grids/pglib_opf_case2000_goc.m", "grids/pglib_opf_case2869_pegase.m",
	"grids/pglib_opf_case10000_goc.m",
	"matpower/case118.m --model ac --scada all", "matpower/case300.m --model ac --scada all",
	"matpower/case1354pegase.m --model ac --scada all",
	"roads/SiouxFalls_net.tntp", "roads/friedrichshain-center_net.tntp", "roads/Anaheim_net.tntp", "roads/ChicagoSketch_net.tntp",
	"water/Hanoi.inp", "water/Net3.inp", "water/L-TOWN.inp", "water/ky4.inp", "water/Net6.inp",
	"fields/wind.csv", "fields/ozone.csv", "fields/traffic.csv",
}

// gaps runs the default method once on each input with k = 10, and says how near it comes to a proof.
func (b *bench) gaps() error {
	for _, input := range gapInputs {
		words := strings.Fields(input)
		file := filepath.Join(b.public, words[0])
		if _, err := os.Stat(file); err != nil {
			return fmt.Errorf("%w: %s is not there", errMissing, file)
		}
		u, err := measure(nil, b.binary, append([]string{"design", file, "-k", "10", "--json"}, words[1:]...)...)
		if err != nil {
			return err
		}
		var result struct {
			Optimal bool
			Gap     *float64
			Bound   string `json:"bound_name"`
		}
		if err := json.Unmarshal(u.output, &result); err != nil {
			return err
		}
		gap := "no bound"
		if result.Optimal {
			gap = "proven"
		} else if result.Gap != nil {
			gap = fmt.Sprintf("%.2g %%", 100**result.Gap)
		}
		row(filepath.Base(input), "%v  %s  %s", u, gap, result.Bound)
	}
	return nil
}
