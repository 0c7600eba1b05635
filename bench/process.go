package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// usage is what a whole process took.
type usage struct {
	seconds, megabytes float64
	output             []byte
}

func (u usage) String() string { return fmt.Sprintf("%8.3f s %6.0f MB", u.seconds, u.megabytes) }

// measure runs a command with the given variables added. OpenBLAS gets to choose its own best kernel.
func measure(variables []string, name string, args ...string) (usage, error) {
	var stdout, stderr bytes.Buffer
	command := exec.Command(name, args...)
	command.Env = append(slices.DeleteFunc(os.Environ(), func(v string) bool {
		return strings.HasPrefix(v, "OPENBLAS_CORETYPE=") || strings.HasPrefix(v, "OPENBLAS_L2_SIZE=")
	}), variables...)
	command.Stdout, command.Stderr = &stdout, &stderr
	started := time.Now()
	if err := command.Run(); err != nil {
		return usage{}, fmt.Errorf("%s %s: %w\n%s%s", name, strings.Join(args, " "), err, &stdout, &stderr)
	}
	return usage{time.Since(started).Seconds(), peakMegabytes(command.ProcessState), stdout.Bytes()}, nil
}

// median repeats a short command, up to seven times or five seconds, and returns the run with the median time.
func median(variables []string, name string, args ...string) (usage, error) {
	var runs []usage
	for total := 0.0; len(runs)%2 == 0 || len(runs) < 7 && total < 5; {
		u, err := measure(variables, name, args...)
		if err != nil {
			return u, err
		}
		runs, total = append(runs, u), total+u.seconds
	}
	slices.SortFunc(runs, func(a, b usage) int { return cmp.Compare(a.seconds, b.seconds) })
	return runs[len(runs)/2], nil
}

// answer is the part of a result that is compared.
type answer struct {
	usage
	Selected json.RawMessage
	Cost     float64
	Optimal  bool
}

func parse(u usage, err error) (answer, error) {
	a := answer{usage: u}
	if err != nil {
		return a, err
	}
	return a, json.Unmarshal(u.output, &a)
}

func (a answer) picks() (names []string) {
	_ = json.Unmarshal(a.Selected, &names) // a contest's are by team, and are not compared
	return names
}

func (a answer) matches(other answer) error {
	if !slices.Equal(a.picks(), other.picks()) || math.Abs(a.Cost-other.Cost) > 1e-7*math.Abs(a.Cost) {
		return fmt.Errorf("the answers differ: %s costs %v, and %s costs %v", a.Selected, a.Cost, other.Selected, other.Cost)
	}
	return nil
}

// ours runs the command on a file, on so many cores.
func (b *bench) ours(cores int, command, file, flags string) (answer, error) {
	if _, err := os.Stat(file); err != nil {
		return answer{}, fmt.Errorf("%w: %s is not there", errMissing, file)
	}
	return parse(median([]string{fmt.Sprint("GOMAXPROCS=", cores)}, b.binary, append([]string{command, file, "--json"}, strings.Fields(flags)...)...))
}

// peer runs a Python script from bench/peers.
func (b *bench) peer(cores int, script string, args ...string) (usage, error) {
	if err := b.needPython(); err != nil {
		return usage{}, err
	}
	return measure([]string{fmt.Sprint("OPENBLAS_NUM_THREADS=", cores)}, b.python, append([]string{"-B", filepath.Join("bench", "peers", script)}, args...)...)
}

// generate sends a command's output straight to a scratch file. This process must stay
// small, because a child's peak memory is reported as at least its parent's.
func (b *bench) generate(file, name string, args ...string) (string, error) {
	out, err := os.Create(filepath.Join(b.scratch, file))
	if err != nil {
		return "", err
	}
	command := exec.Command(name, args...)
	command.Stdout, command.Stderr = out, os.Stderr
	return out.Name(), errors.Join(command.Run(), out.Close())
}

// generateByPeer is generate for a Python script from bench/peers.
func (b *bench) generateByPeer(file, script, args string) (string, error) {
	if err := b.needPython(); err != nil {
		return "", err
	}
	return b.generate(file, b.python, append([]string{"-B", filepath.Join("bench", "peers", script)}, strings.Fields(args)...)...)
}

func (b *bench) needPython() error {
	if _, err := measure(nil, b.python, "-c", "import scipy"); err != nil {
		return fmt.Errorf("%w: %s has no SciPy", errMissing, b.python)
	}
	return nil
}
