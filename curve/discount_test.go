package curve_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit/curve"
)

var builders = map[curve.Interpolation]func(times, factors []float64) (curve.Discount, error){
	curve.LogLinear:   curve.NewDiscount,
	curve.CubicSpline: curve.NewSplineDiscount,
}

func TestFlatDiscount(t *testing.T) {
	d := must(curve.FlatDiscount(-0.005))
	assert.InDelta(t, math.Exp(0.05), d.Factor(10), 1e-15)
	assert.Equal(t, -0.005, d.ZeroRate(0))
	stored(t, must(d.Shift(0.005)), `{"rate": 0}`)
	stored(t, curve.Discount{}, `{}`)
	_, err := curve.FlatDiscount(5)
	assert.ErrorContains(t, err, "write 0.05 for 5%")
}

func TestLogLinearDiscount(t *testing.T) {
	d := must(curve.NewDiscount([]float64{0, 1, 3}, []float64{1, 1.01, 0.9}))
	assert.InDelta(t, math.Sqrt(1.01*0.9), d.Factor(2), 1e-15)
	assert.InDelta(t, 0.9*0.9/1.01, d.Factor(5), 1e-15)
	assert.InDelta(t, -math.Log(1.01), d.ForwardRate(1), 1e-15)
	stored(t, d, `{"times": [1, 3], "factors": [1.01, 0.9]}`)
}

func TestSplineDiscount(t *testing.T) {
	// The natural spline through (0, 0), (1, 0.02) and (2, 0.06) is 0.015t + 0.005t³ up to 1, with slope 0.045 at 2.
	d := must(curve.NewSplineDiscount([]float64{1, 2}, []float64{math.Exp(-0.02), math.Exp(-0.06)}))
	assert.InDelta(t, 0.015+0.005*0.25, d.ZeroRate(0.5), 1e-15)
	assert.InDelta(t, 0.015+0.015*0.25, d.ForwardRate(0.5), 1e-15)
	assert.InDelta(t, d.ForwardRate(1-1e-9), d.ForwardRate(1+1e-9), 1e-10)
	assert.InDelta(t, math.Exp(-0.06-8*0.045), d.Factor(10), 1e-15)

	single := must(curve.NewSplineDiscount([]float64{2}, []float64{0.81}))
	assert.InDelta(t, 0.9, single.Factor(1), 1e-15)
	stored(t, single, `{"times": [2], "factors": [0.81], "interpolation": "cubic_spline"}`)

	_, err := curve.NewSplineDiscount([]float64{1, 2}, []float64{math.Exp(-1.9), math.Exp(-1)})
	assert.ErrorContains(t, err, "the spline through them")
}

func TestNodeCurves(t *testing.T) {
	for interpolation, build := range builders {
		times, factors := []float64{0.25, 1, 5, 10}, []float64{1.001, 1.002, 0.93, 0.8}
		d := must(build(times, factors))
		for i, time := range times {
			assert.InDelta(t, factors[i], d.Factor(time), 1e-15)
		}
		shifted := must(d.Shift(-0.01))
		assert.Equal(t, interpolation, shifted.Interpolation())
		for _, time := range []float64{0, 0.1, 3, 7, 30, math.Inf(1)} {
			assert.InDelta(t, d.ZeroRate(time)-0.01, shifted.ZeroRate(time), 1e-14)
		}
		assert.Equal(t, 1.0, d.Factor(math.Inf(-1)))
		assert.Zero(t, d.Factor(math.Inf(1)))
		for _, method := range []func(float64) float64{d.Factor, d.ZeroRate, d.ForwardRate} {
			assert.True(t, math.IsNaN(method(math.NaN())))
		}
		stored(t, d, "")

		before := d.Factor(3)
		times[2], factors[2], d.Times()[2] = 2, 0.5, 2
		assert.Equal(t, before, d.Factor(3), "the curve shares nothing with its caller")
	}
}

func TestDiscountRefusesBadInput(t *testing.T) {
	refused := refuser(t)
	for _, build := range builders {
		refused(build(nil, nil))
		refused(build([]float64{0}, []float64{1}))
		refused(build([]float64{1, 2}, []float64{0.9}))
		refused(build([]float64{2, 1}, []float64{0.9, 0.8}))
		for _, bad := range []float64{0, -1, 1e300, 5e-324, math.NaN(), math.Inf(1)} {
			refused(build([]float64{bad}, []float64{0.9}))
			refused(build([]float64{1}, []float64{bad}))
		}
		if d, err := build([]float64{5e-324, 1e-300, 200}, []float64{1, 1, 0.5}); err == nil {
			assert.InDelta(t, 0.75, d.Factor(100), 0.25)
		}
	}
	refused(curve.FlatDiscount(math.NaN()))
	refused(curve.Discount{}.Shift(0.01))
	refused(must(curve.FlatDiscount(0)).Shift(math.Inf(1)))
	refused(read[curve.Discount](`{"rate": 0.01, "times": [1], "factors": [0.9]}`))
	refused(read[curve.Discount](`{"times": [1], "factors": [-0.9]}`))
	refused(read[curve.Discount](`{"times": [1], "factors": [0.9], "interpolation": "akima"}`))
}
