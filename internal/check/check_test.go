package check

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit"
)

func TestRules(t *testing.T) {
	for name, c := range map[string]struct {
		rule      func(field string, x float64) error
		good, bad []float64
	}{
		"finite":       {Finite, []float64{-math.MaxFloat64, 0, math.MaxFloat64}, nil},
		"positive":     {Positive, []float64{5e-324, 1e300}, []float64{0, -1}},
		"non-negative": {NonNegative, []float64{0, 1e300}, []float64{-5e-324}},
		"fraction":     {Fraction, []float64{0, 1}, []float64{-1e-17, 1 + 1e-15, 500}},
		"recovery":     {Recovery, []float64{0, 0.999}, []float64{1, 40}},
		"time":         {Time, []float64{0, MaxYears}, []float64{-1, MaxYears + 1}},
	} {
		assert.NoError(t, Each(name, c.good, c.rule))
		for _, x := range append(c.bad, math.NaN(), math.Inf(1), math.Inf(-1)) {
			var input portcredit.InputError
			assert.ErrorAs(t, Each(name, []float64{c.good[0], x}, c.rule), &input, "%s of %v", name, x)
			assert.Equal(t, name+"[1]", input.Field)
		}
	}
	assert.ErrorContains(t, Recovery("recovery", 40), "write 0.4 for 40%")
}

func TestSlices(t *testing.T) {
	one := []float64{1}
	assert.NoError(t, First(Increasing("x", nil), Increasing("x", []float64{-1, 2}), SameLength("x", 2, "y", 2), Size("x", 5, 5)))
	assert.NoError(t, Grid([]float64{2, 0, 2}, []float64{1, 0}))
	for want, err := range map[string]error{
		"x[1]: 1 is not above":        Increasing("x", []float64{1, 1}),
		"x[0]: NaN":                   Increasing("x", []float64{math.NaN(), 1}),
		"x: has 2 values but y has 3": SameLength("x", 2, "y", 3),
		"times: is empty":             Grid(nil, one),
		"strikes: is empty":           Grid(one, nil),
		"times[0]: -1":                Grid([]float64{-1}, one),
		"strikes[0]: 3":               Grid(one, []float64{3}),
	} {
		assert.ErrorIs(t, err, portcredit.ErrInvalidInput)
		assert.ErrorContains(t, err, want)
	}
	assert.ErrorIs(t, Grid(make([]float64, 5000), make([]float64, 5000)), portcredit.ErrTooLarge)
	first := errors.New("first")
	assert.Same(t, first, First(nil, first, errors.New("second")))
}
