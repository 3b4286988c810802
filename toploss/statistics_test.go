package toploss

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/tranche"
)

// The check builds the whole Jacobian by differences, with the index as a quote of overwhelming weight.
func TestStandardErrorsAreThoseOfTheWholeProblem(t *testing.T) {
	days, _ := simulation{model: Model{[]Factor{{0.005, 1, 0.3, 0, 0}, {0.06, 0.03, 0.25, 0, 0}}}, tranches: cdx, days: 6, noise: 2e-6}.panel(t)
	fit := mustFit(t, days, FitOptions{Factors: 2})
	jacobian := mat.NewDense(6*len(days), 4+2*len(days), nil)
	for d, day := range fit.Days {
		differentiate := func(column, factor int, field func(*Factor) *float64) {
			for _, sign := range []float64{-1, 1} {
				moved := Model{slices.Clone(day.Model.Factors)}
				value := field(&moved.Factors[factor])
				step := 1e-5 * *value
				*value += sign * step
				legs, err := tranche.Price(moved, days[d].Terms, append(cdx[:5:5], wholePool)...)
				require.NoError(t, err)
				for q, weight := range []float64{1, 1, 1, 1, 1, 1e4} {
					jacobian.Set(6*d+q, column, jacobian.At(6*d+q, column)+sign*weight*legs[q].ParSpread()/(2*step))
				}
			}
		}
		for j, e := range fit.Parameters {
			differentiate(j, e.Factor, e.Parameter.in)
		}
		for i := range 2 {
			differentiate(4+2*d+i, i, func(f *Factor) *float64 { return &f.Intensity })
		}
	}
	var inverse mat.Dense
	identity := mat.NewDiagDense(6*len(days), slices.Repeat([]float64{1}, 6*len(days)))
	require.NoError(t, inverse.Solve(jacobian, identity))
	require.Equal(t, 30-6-4, fit.DegreesOfFreedom)
	for j, e := range fit.Parameters {
		assert.InEpsilon(t, mat.Norm(inverse.RowView(j), 2)*math.Sqrt(fit.SumSquares/20), e.StdErr, 1e-3, "%+v", e)
		assert.True(t, e.Identified)
	}
	assert.InEpsilon(t, math.Sqrt(fit.SumSquares/30), fit.RMSE, 1e-4)
	assert.InDelta(t, 1, fit.RSquared, 1e-8)
}

func TestAFactorThatIsNotNeededIsNotIdentified(t *testing.T) {
	days, _ := simulation{model: Model{[]Factor{{0.01, 0.6, 0.3, 0, 0}}}, tranches: cdx, days: 4}.panel(t)
	fit := mustFit(t, days, FitOptions{Factors: 2, Fixed: []Setting{{1, JumpSize, 0.5}}})
	assert.True(t, fit.Parameters[0].Identified && fit.Parameters[1].Identified)
	assert.False(t, fit.Parameters[2].Identified)
}

func TestCompareReproducesTableII(t *testing.T) {
	fit := func(days, factors int, rmse float64) Fit {
		return Fit{Days: make([]DayFit, days), SumSquares: rmse * rmse, DegreesOfFreedom: 5*days - (factors-1)*days - 2*factors}
	}
	for _, row := range []struct {
		days          int
		two, three, p float64
	}{{65, 12.01, 8.88, 0.997}, {108, 8.90, 3.90, 0}, {118, 4.74, 2.23, 0}, {127, 13.98, 2.63, 0}, {17, 4.67, 0.63, 0}} {
		c, err := Compare(fit(row.days, 2, row.two), fit(row.days, 3, row.three))
		require.NoError(t, err)
		assert.Equal(t, row.days+2, c.Restrictions)
		assert.InDelta(t, row.p, c.PValue, 0.0005)
	}
	// F(4, 10) has its 5% point at 3.478.
	c, err := Compare(Fit{Days: make([]DayFit, 2), SumSquares: 1 + 3.478*4/10, DegreesOfFreedom: 14}, Fit{Days: make([]DayFit, 2), SumSquares: 1, DegreesOfFreedom: 10})
	require.NoError(t, err)
	assert.InDelta(t, 0.05, c.FPValue, 1e-5)
	c, err = Compare(fit(9, 2, 1), fit(9, 3, 0))
	require.NoError(t, err)
	reftest.RoundTrip(t, c)
	for _, pair := range [][2]Fit{{}, {fit(9, 3, 1), fit(9, 2, 2)}, {fit(9, 2, 1), fit(8, 3, 1)}, {fit(9, 2, math.NaN()), fit(9, 3, 1)}} {
		assert.ErrorIs(t, errorOf(Compare(pair[0], pair[1])), portcredit.ErrInvalidInput)
	}
}

func TestErrorStatistics(t *testing.T) {
	// Rows of the paper's Table V.
	for _, row := range [][5]float64{{-7.00, 8.56, 0.896, 65, -1.66}, {-1.27, 2.18, 0.916, 108, -1.33}, {-8.09, 1.88, 0.885, 65, -9.13}} {
		assert.InEpsilon(t, row[4], row[0]/row[1]*math.Sqrt(row[3]/varianceInflation(row[2], int(row[3]))), 0.01)
	}
	got := describeTranche(cdx[0], []float64{1, 2, 3, 6})
	assert.InDeltaSlice(t, []float64{3, math.Sqrt(12.5), math.Sqrt(14.0 / 3), 1.0 / 7}, []float64{got.Mean, got.RMSE, got.StdDev, got.SerialCorrelation}, 1e-14)
	assert.InDelta(t, 3/got.StdDev*math.Sqrt(4/(1+1.5/7+1.0/49+0.5/343)), got.TStatistic, 1e-14)
	assert.Equal(t, TrancheErrors{Tranche: cdx[0], Days: 1, RMSE: 2, Mean: 2}, describeTranche(cdx[0], []float64{2}))
}
