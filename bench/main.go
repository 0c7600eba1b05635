// Command bench reruns the measurements in docs/performance.md, each beside its peer, and prints the ratios.
//
// Run it from the top of the repository, on an otherwise idle machine:
//
//	go run ./bench [SECTION...]
//
// The peers need Debian's python3-scipy, libopenblas0-pthread and r-cran-leaps. A section whose
// peer or data is missing says so and is skipped.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// bench is one run.
type bench struct {
	python, public string
	scratch        string
	binary         string
}

var errMissing = errors.New("skipped")

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() (err error) {
	b := &bench{}
	sections := []struct {
		name string
		run  func() error
	}{
		{"dense", b.dense}, {"kernels", b.kernels}, {"paper", b.paper}, {"grids", b.grids}, {"sparse", b.sparse},
		{"proofs", b.proofs}, {"games", b.games}, {"roads", b.roads}, {"dynamics", b.dynamics},
		{"planning", b.planning}, {"cities", b.cities}, {"water", b.water}, {"fields", b.fields}, {"control", b.control},
		{"gaps", b.gaps}, {"cluster", b.cluster},
	}
	flag.StringVar(&b.python, "python", "/usr/bin/python3", "a Python with NumPy and SciPy on OpenBLAS")
	flag.StringVar(&b.public, "public", cmp.Or(os.Getenv("INFOSTRUCT_PUBLIC"), filepath.Join("..", "shared", "public")),
		"the folder of public data (see CONTRIBUTING.md)")
	kernel := flag.String("kernel", "", "used by the kernels section: print the rate of \"KERNEL N THREADS\"")
	flag.Parse()
	if *kernel != "" {
		return printKernelRate(*kernel)
	}
	var names []string
	for _, section := range sections {
		names = append(names, section.name)
	}
	if k := slices.IndexFunc(flag.Args(), func(name string) bool { return !slices.Contains(names, name) }); k >= 0 {
		return fmt.Errorf("there is no section %q; the sections are %s", flag.Arg(k), strings.Join(names, ", "))
	}
	if b.scratch, err = os.MkdirTemp("", "infostruct-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	b.binary = filepath.Join(b.scratch, "infostruct")
	if _, err := measure(nil, "go", "build", "-o", b.binary, "./cmd/infostruct"); err != nil {
		return err
	}
	fmt.Printf("%s %s/%s, %d cores, kernel %s\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), dense.Kernel())
	var failures []error
	for _, section := range sections {
		if flag.NArg() > 0 && !slices.Contains(flag.Args(), section.name) {
			continue
		}
		fmt.Printf("\n%s\n", section.name)
		if err := section.run(); errors.Is(err, errMissing) {
			fmt.Println(" ", err)
		} else if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", section.name, err))
		}
	}
	return errors.Join(failures...)
}

func row(label, format string, args ...any) {
	fmt.Printf("  %-44s %s\n", label, fmt.Sprintf(format, args...))
}
