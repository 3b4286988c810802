package curve_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/portcredit/portcredit/curve"
)

type survivalFunc func(t float64) float64

func (f survivalFunc) Survival(t float64) float64 { return f(t) }

func TestHazard(t *testing.T) {
	times, rates := []float64{1, 3}, []float64{0.25, 0.5}
	h := must(curve.NewHazard(times, rates))
	times[0], rates[0], h.Times()[0], h.Rates()[0] = 2, 2, 2, 2
	stored(t, h, `{"times": [1, 3], "rates": [0.25, 0.5]}`)
	for time, want := range map[float64]float64{-1: 0, 0.5: 0.125, 1: 0.25, 2: 0.75, 5: 2.25} {
		assert.Equal(t, want, h.Cumulative(time))
		assert.InDelta(t, math.Exp(-want), h.Survival(time), 1e-16)
	}
	assert.Equal(t, 0.25, h.Rate(1))
	assert.Equal(t, []float64{0.5, 1}, must(h.Scale(2)).Rates())
	assert.Equal(t, []float64{0, 0.25}, must(h.Shift(-0.25)).Rates())
	assert.Zero(t, h.Survival(math.Inf(1)))
}

func TestFlatHazard(t *testing.T) {
	assert.Equal(t, 1e-17, must(curve.FlatHazard(1e-17)).DefaultProbability(1))
	assert.Equal(t, 1.0, must(curve.FlatHazard(0)).Survival(math.Inf(1)))
	stored(t, []curve.Hazard{must(curve.FlatHazard(0)), {}}, `[{"rates": [0]}, {}]`)
}

func TestSampleHazard(t *testing.T) {
	weibull := survivalFunc(func(t float64) float64 { return math.Exp(-0.01 * t * t) })
	times := must(curve.Quarterly(10)).Times()
	h := must(curve.SampleHazard(weibull, times))
	for _, time := range times {
		assert.InDelta(t, weibull(time), h.Survival(time), 1e-15)
	}
	dead := must(curve.SampleHazard(survivalFunc(func(float64) float64 { return 0 }), times))
	assert.Equal(t, 1.0, dead.DefaultProbability(5))
}

func TestHazardRefusesBadInput(t *testing.T) {
	refused := refuser(t)
	for _, bad := range []float64{-1, 1e300, math.NaN(), math.Inf(1)} {
		refused(curve.FlatHazard(bad))
		refused(curve.NewHazard([]float64{1}, []float64{bad}))
		refused(curve.NewHazard([]float64{bad}, []float64{1}))
		refused(must(curve.FlatHazard(0.1)).Scale(bad))
		refused(must(curve.FlatHazard(0.1)).Shift(bad))
		refused(curve.SampleHazard(survivalFunc(func(float64) float64 { return bad }), []float64{1}))
	}
	for _, source := range []curve.Survival{nil, survivalFunc(nil), (*curve.Hazard)(nil), curve.Hazard{}} {
		refused(curve.SampleHazard(source, []float64{1}))
	}
	refused(curve.NewHazard(nil, nil))
	refused(curve.Hazard{}.Scale(2))
	refused(read[curve.Hazard](`{"rates": [0.1, 0.2]}`))
}

func TestDefaultProbabilityMatchesExpm1(t *testing.T) {
	unit := must(curve.FlatHazard(1))
	for x := 1e-18; x < 1; x *= 1.01 {
		assert.InEpsilon(t, -math.Expm1(-x), unit.DefaultProbability(x), 5e-16)
	}
}
