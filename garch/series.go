package garch

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/check"
)

const (
	maxLength   = 1_000_000 // of a series, forecast or simulation
	maxRestarts = 1000
	maxValue    = 1e100 // keeps sums of squares finite
	logTwoPi    = 1.8378770664093454836
)

// Forecast is the conditional distribution of the next observations. Element 0 is one step ahead.
type Forecast struct {
	Mean     []float64 `json:"mean"`     // in the series' unit
	Variance []float64 `json:"variance"` // of that one observation, in the series' unit squared
}

func checkValue(field string, x float64) error { return check.Between(field, x, -maxValue, maxValue) }

func checkSeries(series []float64, fewest int) error {
	if len(series) < fewest {
		return check.Invalid("series", "has %d observations and needs at least %d", len(series), fewest)
	}
	if err := check.Size("series", len(series), maxLength); err != nil {
		return err
	}
	for i, x := range series {
		if !(math.Abs(x) <= maxValue) {
			return checkValue(check.Index("series", i), x)
		}
	}
	return nil
}

func checkCount(field string, n, least, most int) error {
	if n < least {
		return check.Invalid(field, "%d is below %d", n, least)
	}
	return check.Size(field, n, most)
}

// sample is a series moved to mean 0 and variance 1, so that estimation does not depend on its unit.
type sample struct {
	values      []float64
	mean, scale float64
	zeroShare   float64
}

func standardize(series []float64, fewest int) (sample, error) {
	if err := checkSeries(series, fewest); err != nil {
		return sample{}, err
	}
	n, zeros := float64(len(series)), 0
	s := sample{values: make([]float64, len(series)), mean: floats.Sum(series) / n}
	for i, x := range series {
		s.values[i] = x - s.mean
		if x == 0 {
			zeros++
		}
	}
	rounding := floats.Sum(s.values) / n
	floats.AddConst(-rounding, s.values)
	s.mean += rounding
	s.scale, s.zeroShare = math.Sqrt(floats.Dot(s.values, s.values)/n), float64(zeros)/n
	if s.scale <= 1e-13*math.Abs(s.mean) || s.scale < 1/maxValue {
		return sample{}, check.Invalid("series", "is constant at %g, so it has no variance to model", s.mean)
	}
	floats.Scale(1/s.scale, s.values)
	return s, nil
}

// zero is where the series' own 0 lies among the values.
func (s sample) zero() float64 { return -s.mean / s.scale }

func (s sample) stale() bool { return s.zeroShare > 0.5 }

// logLikelihood converts a log likelihood of the values to one of the series.
func (s sample) logLikelihood(standard float64) float64 {
	return standard - float64(len(s.values))*math.Log(s.scale)
}

// scatter returns the index-th point of a sequence that fills the unit cube evenly, for restarts that need no seed.
func scatter(index, dimensions int) []float64 {
	root := 2.0 // of x^(dimensions+1) = x + 1, which generalises the golden ratio
	for range 30 {
		root = math.Pow(1+root, 1/float64(dimensions+1))
	}
	point, stride := make([]float64, dimensions), 1.0
	for i := range point {
		stride /= root
		_, point[i] = math.Modf(0.5 + stride*float64(index+1))
	}
	return point
}

func newRandom(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 0x6761726368)) }
