package garch

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"gonum.org/v1/gonum/floats"
)

func simulatedSample(t *testing.T, n int) sample {
	t.Helper()
	series, err := Model{Omega: 0.1, Alpha: 0.1, Beta: 0.8, DegreesOfFreedom: 6}.Simulate(n, 3)
	require.NoError(t, err)
	s, err := standardize(series, 2)
	require.NoError(t, err)
	return s
}

// terms returns each observation's log likelihood, from the public filter's recursion.
func terms(values []float64, p parameters) []float64 {
	path, nu := p.model().path(values), p[atNu]
	all := make([]float64, len(values))
	for t, shock := range path.Standardised {
		misfit := shock * shock
		if nu != 0 {
			misfit = (nu + 1) * math.Log1p(misfit/(nu-2))
		}
		all[t] = logDensityAtZero(nu) - (math.Log(path.Variance[t])+misfit)/2
	}
	return all
}

func TestGARCHDerivativesMatchDifferences(t *testing.T) {
	const step = 1e-6
	s := simulatedSample(t, 300)
	for _, p := range []parameters{
		{0.1, 0.15, 0.7, 0.2, 0, 0}, {0.1, 0.15, 0.7, 0.2, 0.1, 0}, {0.1, 0.15, 0.7, 0.2, 0, 5.3}, {0.1, 0.15, 0.7, -0.2, -0.1, 9.3},
	} {
		e := newEstimator(s, Options{WithMean: true, GJR: p[atGamma] != 0, StudentT: p[atNu] != 0})
		var exact, outer, up, down derivatives
		exact.differentiate(s.values, p, e.options.GJR, hessian)
		outer.differentiate(s.values, p, e.options.GJR, outerProduct)
		assert.InDelta(t, floats.Sum(terms(s.values, p)), exact.value, 1e-10)

		var scores [parameterCount][]float64
		for k, i := range e.free {
			above, below := p, p
			above[i] += step
			below[i] -= step
			scores[i] = terms(s.values, above)
			floats.Sub(scores[i], terms(s.values, below))
			floats.Scale(0.5/step, scores[i])
			assert.InDelta(t, floats.Sum(scores[i]), exact.gradient[i], 1e-5, "%v in %d", p, i)
			up.differentiate(s.values, above, e.options.GJR, hessian)
			down.differentiate(s.values, below, e.options.GJR, hessian)
			for _, j := range e.free[:k+1] {
				assert.InEpsilon(t, (up.gradient[j]-down.gradient[j])/(2*step), exact.second[i][j], 1e-5, "%v in %d, %d", p, i, j)
				assert.InEpsilon(t, floats.Dot(scores[i], scores[j]), outer.second[i][j], 1e-5, "%v in %d, %d", p, i, j)
			}
		}
	}
}

func TestPlainKernelMatchesGeneral(t *testing.T) {
	p := parameters{0.1, 0.15, 0.7, 0.2}
	for _, n := range []int{2, 3, 5, blockLength - 1, blockLength, blockLength + 1, 3*blockLength + 2} {
		for _, kind := range []curvature{hessian, outerProduct} {
			values := simulatedSample(t, n).values
			var got, want derivatives
			got.plain(values, p, kind)
			want.general(values, p, false, kind == outerProduct)
			assert.InDelta(t, want.value, got.value, 1e-10)
			assert.InDeltaSlice(t, want.gradient[:], got.gradient[:], 1e-9)
			for i := range want.second {
				assert.InDeltaSlice(t, want.second[i][:], got.second[i][:], 1e-8)
			}
		}
	}
}

func TestFixedMeanLeavesTheRestOfTheHessianAlone(t *testing.T) {
	values, p := simulatedSample(t, 3*blockLength+2).values, parameters{0.1, 0.15, 0.7, 0.2}
	var got, want derivatives
	got.plain(values, p, hessianAtFixedMean)
	want.plain(values, p, hessian)
	want.second[atMean] = parameters{}
	assert.Equal(t, want, got)
}

func TestExpectedHessianIsNearTheExactOneAtTheTruth(t *testing.T) {
	series, err := Model{Omega: 0.1, Alpha: 0.1, Beta: 0.8}.Simulate(100_000, 1)
	require.NoError(t, err)
	var exact, expected derivatives
	exact.plain(series, parameters{0.1, 0.1, 0.8}, hessian)
	expected.plain(series, parameters{0.1, 0.1, 0.8}, expectedHessian)
	for i := range atMean + 1 {
		for j := range i + 1 {
			assert.InDelta(t, exact.second[i][j], expected.second[i][j], 0.02*math.Sqrt(exact.second[i][i]*exact.second[j][j]))
		}
	}
}

func TestARMALikelihoodMatchesFilterAndDifferences(t *testing.T) {
	const step = 1e-6
	for _, n := range []int{20, 400} {
		l := newARMALikelihood(simulatedSample(t, n))
		for index := range 49 {
			p, q := index/7, index%7
			partial := scatter(index, 12)
			floats.Scale(1.6, partial)
			floats.AddConst(-0.8, partial)
			model := ARMA{Mean: 0.1, AR: fromPartial(partial[:p], autoregressive), MA: fromPartial(partial[6:6+q], movingAverage)}
			l.order = Order{p, q, true}
			x := l.order.join(model.AR, model.MA, model.Mean)
			gradient, unused := make([]float64, len(x)), make([]float64, len(x))
			value := l.evaluate(gradient, x)
			model.Variance = l.squares / float64(n)
			path, err := model.Filter(l.values)
			require.NoError(t, err)
			assert.InDelta(t, path.LogLikelihood, value, 1e-8, "%v", l.order)
			for i := range x {
				x[i] += step
				above := l.evaluate(unused, x)
				x[i] -= 2 * step
				slope := (above - l.evaluate(unused, x)) / (2 * step)
				x[i] += step
				assert.InDelta(t, slope, gradient[i], 1e-5*(1+math.Abs(slope)), "%v in %d", l.order, i)
			}
		}
	}
}

func TestMakeInvertible(t *testing.T) {
	ma := []float64{-2.5, 1} // (1 − 2B)(1 − B/2)
	makeInvertible(ma)
	assert.InDeltaSlice(t, []float64{-1, 0.25}, ma, 1e-12)
	ma = []float64{0, -1}
	makeInvertible(ma)
	assert.True(t, within(ma, movingAverage, 1))
	assert.InDeltaSlice(t, []float64{0, -1}, ma, 1e-7)
}
