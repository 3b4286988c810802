package garch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/mle"
	"github.com/portcredit/portcredit/internal/parallel"
)

// start is a starting point: ω as a share of the mean square, α and β.
type start struct{ omega, alpha, beta float64 }

var usualStart = start{0.05, 0.1, 0.85}

// wideStarts lie where series of CDS spreads and stock returns have their rival maxima: short memory, persistence
// near 1, and a variance that only drifts.
var wideStarts = []start{
	{0.4, 0, 0.6}, {1, 0, 0}, {1, 0.1, 0}, {0.1, 0.9, 0.1}, {0.01, 0.5, 0.5}, {1e-3, 0.2, 0.8}, {1e-3, 0.05, 0.95},
	{3e-4, 0.01, 0.99}, {0.02, 0.01, 0.97}, {1e-4, 0.001, 0.999}, {1e-3, 0, 0.999},
}

func scatteredStart(index int) start {
	u := scatter(index, 3)
	beta := 1 - math.Pow(1e-3, u[0]*u[0])
	return start{math.Pow(1e-4, u[1]*u[1]) * (1 - beta), math.Sqrt(u[2]) * (1 - beta), beta}
}

func (e *estimator) vector(s start) []float64 {
	meanSquare := 1 + e.fixed[atMean]*e.fixed[atMean]
	return e.pick(parameters{atOmega: s.omega * meanSquare, atAlpha: s.alpha, atBeta: s.beta, atNu: 6})
}

// search returns the highest maximum that it finds.
func (e *estimator) search(ctx context.Context) (mle.Fit, error) {
	first := e.vector(usualStart)
	if e.options.GJR { // starting from the symmetric fit, the result cannot be below it
		options := e.options
		options.GJR, options.Work.Progress = false, nil
		symmetric := newEstimator(e.sample, options)
		fit, err := symmetric.search(ctx)
		if err != nil {
			return mle.Fit{}, err
		}
		first = e.pick(symmetric.expand(fit.X))
	}
	best, err := e.climb(ctx, first, 2)
	if err != nil || e.options.Restarts == 0 && e.trusts(best) {
		return best, err
	}

	starts := slices.Clone(wideStarts)
	for i := range e.options.Restarts {
		starts = append(starts, scatteredStart(i))
	}
	fits := make([]mle.Fit, len(starts))
	err = parallel.For(ctx, e.options.Work, len(starts), func(ctx context.Context, i int) (err error) {
		fits[i], err = e.climb(ctx, e.vector(starts[i]), 0)
		return err
	})
	if err != nil {
		return mle.Fit{}, err
	}
	for _, fit := range fits {
		if rise := fit.LogLikelihood - best.LogLikelihood; rise > 1e-8 || rise > -1e-8 && fit.Converged && !best.Converged {
			best = fit
		}
	}
	return best, nil
}

func (e *estimator) climb(ctx context.Context, from []float64, scoring int) (mle.Fit, error) {
	fit, err := mle.Maximize(e.problem(ctx, scoring), from)
	if err == nil && fit.Steps < scoring { // standard errors need the exact Hessian
		fit, err = mle.Maximize(e.problem(ctx, 0), fit.X)
	}
	if ctx.Err() != nil {
		return mle.Fit{}, ctx.Err()
	}
	if err != nil {
		return mle.Fit{}, fmt.Errorf("%w: the GARCH likelihood of this series is not finite", portcredit.ErrNoConvergence)
	}
	return fit, nil
}

// trusts reports whether a maximum shows none of the signs of having rivals. These come from outliers, which one
// maximum explains by a high α and another ignores, and from weak clustering, which leaves β loose.
func (e *estimator) trusts(fit mle.Fit) bool {
	if !fit.Converged || fit.AtBoundary {
		return false
	}
	m, n := e.expand(fit.X).model(), float64(len(e.values))
	meanSquare := 1 + m.Mean*m.Mean
	variance, fourth, logs := m.Omega+m.Persistence()*meanSquare, 0.0, logSum{mantissa: 1}
	for _, y := range e.values {
		z := y - m.Mean
		ratio := z * z / variance
		fourth += ratio * ratio
		logs = logs.add(variance)
		variance = m.next(z, variance)
	}
	kurtosis := fourth / n
	clustering := (n*math.Log(meanSquare) - logs.total()) / 2 // about the log likelihood gained over a flat variance
	return kurtosis < 8 && clustering > 10*(kurtosis-1)
}
