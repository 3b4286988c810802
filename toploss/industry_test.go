package toploss

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/mat"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/reftest"
	"github.com/portcredit/portcredit/panel"
)

// industryChanges simulates 24 names in three industries, with a market factor, industry factors and some gaps.
func industryChanges(t *testing.T, industryWeight float64) (panel.Panel, map[string]string) {
	random := rand.New(rand.NewPCG(5, 5))
	names, industries := make([]string, 24), map[string]string{}
	for i := range names {
		names[i] = fmt.Sprint("name ", i)
		industries[names[i]] = fmt.Sprint("industry ", i%3)
	}
	rows := make([][]float64, 500)
	for d := range rows {
		market, own := random.NormFloat64(), []float64{random.NormFloat64(), random.NormFloat64(), random.NormFloat64()}
		for i := range names {
			rows[d] = append(rows[d], market+industryWeight*own[i%3]+random.NormFloat64())
		}
		rows[d][d%24] = math.NaN()
	}
	changes, err := panel.New(nil, names, rows)
	require.NoError(t, err)
	return changes, industries
}

func TestIndustryComponents(t *testing.T) {
	changes, industries := industryChanges(t, 1)
	components, err := IndustryComponents(changes, industries, 4)
	require.NoError(t, err)
	// Correlations of 2/3 within and 1/3 between industries have the eigenvalues 11, 3, 3 and 1/3.
	assert.InDelta(t, 11.0/24, components[0].VarianceShare, 0.04)
	assert.InDelta(t, 3.0/24, components[1].VarianceShare, 0.025)
	assert.Greater(t, components[2].AdjustedRSquared, 0.95)
	assert.Less(t, components[3].AdjustedRSquared, 0.1)
	reftest.RoundTrip(t, components)

	dummies := mat.NewDense(24, 3, nil)
	for i := range 24 {
		dummies.Set(i, i%3, 1)
	}
	loadings := mat.NewVecDense(24, components[1].Loadings)
	var coefficients, residuals mat.VecDense
	require.NoError(t, coefficients.SolveVec(dummies, loadings))
	residuals.MulVec(dummies, &coefficients)
	residuals.SubVec(&residuals, loadings)
	for k, effect := range components[1].Industries {
		assert.InDelta(t, coefficients.AtVec(k), effect.Coefficient, 1e-14)
		assert.InDelta(t, math.Sqrt(mat.Dot(&residuals, &residuals)/21/8), effect.StdErr, 1e-14)
		assert.Less(t, components[0].Industries[k].PValue, 1e-6)
	}

	changes, _ = industryChanges(t, 0)
	components, err = IndustryComponents(changes, industries, 2)
	require.NoError(t, err)
	assert.Less(t, components[1].AdjustedRSquared, 0.3)
}

func TestIndustryComponentsRefuses(t *testing.T) {
	changes, industries := industryChanges(t, 1)
	assert.ErrorIs(t, errorOf(IndustryComponents(panel.Panel{}, industries, 1)), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, errorOf(IndustryComponents(changes, industries, 0)), portcredit.ErrInvalidInput)
	assert.ErrorIs(t, errorOf(IndustryComponents(changes, industries, 25)), portcredit.ErrInvalidInput)
	assert.ErrorContains(t, errorOf(IndustryComponents(changes, nil, 1)), `"name 0" has none`)
	for _, row := range changes.Values {
		row[5] = panel.Of(1)
	}
	assert.ErrorContains(t, errorOf(IndustryComponents(changes, industries, 1)), `"name 5" have no correlation`)
}
