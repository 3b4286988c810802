package intensity_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/intensity"
	"github.com/portcredit/portcredit/panel"
)

// monthlySpread is the paper's sum, term by term.
func monthlySpread(survival func(t float64) float64, terms intensity.MonthlyTerms) float64 {
	var floating, fixed float64
	for month := 1; month <= int(12*terms.Maturity); month++ {
		t := float64(month) / 12
		discount, defaults := math.Exp(-terms.Rate*t), survival(t-1.0/12)-survival(t)
		floating += discount * (1 - terms.Recovery) * defaults
		fixed += discount * float64((month-1)%3+1) / 12 * defaults
		if month%3 == 0 {
			fixed += discount * survival(t) / 4
		}
	}
	return floating / fixed
}

func TestConstantIntensityInvertsThePapersSum(t *testing.T) {
	for _, rate := range []float64{-1, -0.005, 0, 0.05, 2} {
		for _, want := range []float64{1e-4, 0.007, 0.3, 5, 40} {
			for _, maturity := range []float64{0.25, 5, 10} {
				terms := intensity.MonthlyTerms{Maturity: maturity, Recovery: 0.4, Rate: rate}
				spread := monthlySpread(func(t float64) float64 { return math.Exp(-want * t) }, terms)
				assert.InEpsilon(t, want, must(intensity.ConstantIntensity(spread, 0.4, rate)), 1e-10, "%+v", terms)
			}
		}
	}
	assert.Zero(t, must(intensity.ConstantIntensity(0, 0.4, 0.05)))
	_, err := intensity.ConstantIntensity(42.47, 0.4, 0.05)
	assert.InDelta(t, 7.2, unattainable(t, err).Max, 1e-12)
}

func TestConstantIntensities(t *testing.T) {
	dates := []curve.Date{date("2007-01-02"), date("2007-01-03")}
	build := func() panel.Panel {
		return must(panel.New(dates, []string{"A", "B"}, [][]float64{{0.004, math.NaN()}, {0.005, 0.03}}))
	}
	quotes := build()
	at := func(spread, rate float64) panel.Value {
		return panel.Of(must(intensity.ConstantIntensity(spread, 0.4, rate)))
	}

	daily := must(intensity.ConstantIntensities(quotes, 0.4, 0.05, -0.01))
	assert.Equal(t, [][]panel.Value{{at(0.004, 0.05), {}}, {at(0.005, -0.01), at(0.03, -0.01)}}, daily.Values)
	assert.Equal(t, dates, daily.Dates)
	assert.Equal(t, at(0.03, 0.05), must(intensity.ConstantIntensities(quotes, 0.4, 0.05)).Values[1][1])
	assert.Equal(t, build(), quotes, "the input is untouched")

	for _, rates := range [][]float64{nil, {0.01, 0.01, 0.01}, {0.01, math.NaN()}} {
		_, err := intensity.ConstantIntensities(quotes, 0.4, rates...)
		require.ErrorIs(t, err, portcredit.ErrInvalidInput)
	}
	for _, bad := range []float64{-0.01, 30} {
		quotes.Values[1][1] = panel.Of(bad)
		_, err := intensity.ConstantIntensities(quotes, 0.4, 0.05)
		require.ErrorContains(t, err, "B")
		require.ErrorContains(t, err, "2007-01-03")
	}
}

func BenchmarkConstantIntensities(b *testing.B) {
	names, rows := make([]string, 125), make([][]float64, 800)
	for i := range names {
		names[i] = string(rune('一' + i))
		for day := range rows {
			rows[day] = append(rows[day], 0.001+1e-4*float64(i)+1e-6*float64(day))
		}
	}
	quotes := must(panel.New(nil, names, rows))
	for b.Loop() {
		must(intensity.ConstantIntensities(quotes, 0.4, 0.04))
	}
}
