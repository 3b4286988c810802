package panel

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/portcredit/portcredit/internal/check"
)

// maxCoMovementNames bounds the table, which grows with the square of the names.
const maxCoMovementNames = 1000

// Moments describes the observations of one series. A moment that they do not define is a gap.
type Moments struct {
	Count    int   `json:"count"`
	Mean     Value `json:"mean"`
	StdDev   Value `json:"std_dev"`  // with divisor Count − 1
	Skewness Value `json:"skewness"` // m₃/m₂^1.5, from central moments with divisor Count
	Kurtosis Value `json:"kurtosis"` // m₄/m₂², which is 3 for a normal distribution
}

// CoMovement is a table of how series move together. Every slice is in the order of Names.
type CoMovement struct {
	Names   []string  `json:"names"`
	Moments []Moments `json:"moments"` // each over all of its own days
	// Correlation[i][j] is Pearson's correlation over the days that both have. It is a gap if those are fewer
	// than three, or if either series is constant on them. With gaps the matrix need not be positive definite.
	Correlation [][]Value `json:"correlation"`
	Overlap     [][]int   `json:"overlap"` // the number of those days
}

// CoMovement returns the moments of each name and the correlation of each pair, for up to 1000 names.
// Use [Align] to bring series from different sources into one panel.
func (p Panel) CoMovement() (CoMovement, error) {
	n := len(p.Names)
	if err := check.First(p.Validate(), check.Size("names", n, maxCoMovementNames)); err != nil {
		return CoMovement{}, err
	}
	empty := blank(nil, p.Names, n)
	table := CoMovement{Names: empty.Names, Moments: make([]Moments, n), Correlation: empty.Values, Overlap: make([][]int, n)}
	var x, y []float64
	for i, name := range p.Names {
		table.Overlap[i] = make([]int, n)
		for j := range i + 1 {
			x, y = p.shared(x[:0], y[:0], i, j)
			table.Overlap[i][j], table.Overlap[j][i] = len(x), len(x)
			if j == i {
				table.Moments[i] = moments(x)
			}
			r := correlation(x, y)
			table.Correlation[i][j], table.Correlation[j][i] = r, r
		}
		if err := check.Finite("standard deviation of "+name, table.Moments[i].StdDev.Number); err != nil {
			return CoMovement{}, err
		}
	}
	return table, nil
}

// shared appends to x and y the observations of names i and j on the days that both have.
func (p Panel) shared(x, y []float64, i, j int) ([]float64, []float64) {
	for _, row := range p.Values {
		if row[i].Present && row[j].Present {
			x, y = append(x, row[i].Number), append(y, row[j].Number)
		}
	}
	return x, y
}

// moments rescales x in place, as correlation does x and y.
func moments(x []float64) Moments {
	m := Moments{Count: len(x)}
	if len(x) == 0 {
		return m
	}
	if isConstant(x) {
		m.Mean, m.StdDev = Of(x[0]), Value{Present: len(x) > 1}
		return m
	}
	exponent := rescale(x)
	mean, stdDev := stat.MeanStdDev(x, nil)
	m.Mean, m.StdDev = Of(math.Ldexp(mean, exponent)), Of(math.Ldexp(stdDev, exponent))
	m2 := stat.MomentAbout(2, x, mean, nil)
	m.Skewness = Of(stat.MomentAbout(3, x, mean, nil) / (m2 * math.Sqrt(m2)))
	m.Kurtosis = Of(stat.MomentAbout(4, x, mean, nil) / (m2 * m2))
	return m
}

func correlation(x, y []float64) Value {
	if len(x) < 3 || isConstant(x) || isConstant(y) {
		return Value{}
	}
	rescale(x)
	rescale(y)
	return Of(min(max(stat.Correlation(x, y, nil), -1), 1)) // only rounding can leave the range
}

func isConstant(x []float64) bool { return floats.Min(x) == floats.Max(x) }

// rescale divides x exactly by a power of two that brings it within ±1, so that its powers cannot overflow.
func rescale(x []float64) (exponent int) {
	_, exponent = math.Frexp(floats.Norm(x, math.Inf(1)))
	for i := range x {
		x[i] = math.Ldexp(x[i], -exponent)
	}
	return exponent
}
