package matrixfile

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/infostruct/infostruct/internal/format/numpy"
	"github.com/infostruct/infostruct/internal/linalg/dense"
)

// BenchmarkRead reads each format at two sizes. Reading is linear if ns/number is about the same at both.
func BenchmarkRead(b *testing.B) {
	for _, format := range []string{"points.csv", "commas.csv", "sheet.xlsx", "v7.mat", "octave.mat", "arrays.npz", "sparse.mtx"} {
		for _, numbers := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(format, "/", numbers), func(b *testing.B) {
				m, random := dense.New(numbers/100, 100), rand.New(rand.NewPCG(1, 2))
				for i := range m.Data {
					m.Data[i] = math.Round(1e6*random.NormFloat64()) / 1e6
				}
				path := write(b, format, encode(b, format, m))
				for b.Loop() {
					if _, _, err := Read(path, ""); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*numbers), "ns/number")
			})
		}
	}
}

func encode(b *testing.B, format string, m dense.Matrix) []byte {
	var file bytes.Buffer
	var err error
	switch format {
	case "points.csv":
		file.WriteString(delimited(m, ","))
	case "commas.csv":
		file.WriteString(strings.ReplaceAll(delimited(m, ";"), ".", ","))
	case "octave.mat":
		fmt.Fprintf(&file, "# name: X\n# type: matrix\n# rows: %d\n# columns: %d\n%s", m.Rows, m.Cols, delimited(m, " "))
	case "v7.mat":
		return matFile(b, "X", m)
	case "arrays.npz":
		err = numpy.Write(&file, []numpy.Array{{Name: "X", Value: m}})
	case "sparse.mtx":
		fmt.Fprintln(&file, "%%MatrixMarket matrix coordinate real general\n", m.Rows, m.Cols, len(m.Data))
		for k, v := range m.Data {
			fmt.Fprintln(&file, k/m.Cols+1, k%m.Cols+1, v)
		}
	case "sheet.xlsx":
		book := excelize.NewFile()
		for i := 0; i < m.Rows && err == nil; i++ {
			err = book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), new(m.Row(i)))
		}
		if err == nil {
			err = book.Write(&file)
		}
	}
	if err != nil {
		b.Fatal(err)
	}
	return file.Bytes()
}

func delimited(m dense.Matrix, delimiter string) string {
	var lines strings.Builder
	for i := range m.Rows {
		lines.WriteString(strings.ReplaceAll(strings.Trim(fmt.Sprint(m.Row(i)), "[]"), " ", delimiter) + "\n")
	}
	return lines.String()
}
