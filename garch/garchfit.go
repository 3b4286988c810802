package garch

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/portcredit/portcredit"
	"github.com/portcredit/portcredit/internal/check"
	"github.com/portcredit/portcredit/internal/mle"
	"github.com/portcredit/portcredit/internal/parallel"
)

const (
	fewestForGARCH = 20
	leastOmega     = 1e-10 // as a share of the sample variance
	leastNu        = 2.05
	mostNu         = 500
)

// Options chooses the model that [FitGARCH] fits. The zero value is GARCH(1,1) with zero mean, by Gaussian
// quasi-likelihood.
type Options struct {
	WithMean bool `json:"with_mean"` // estimate a constant mean jointly
	GJR      bool `json:"gjr"`       // estimate Gamma
	StudentT bool `json:"student_t"` // use the Student t likelihood, and estimate its degrees of freedom
	// Restarts, if positive, forces the wide search and adds that many starting points to it.
	Restarts int `json:"restarts"`
	// Work runs the wide search; a step is one starting point. A fit that needs no search reports no progress.
	Work portcredit.Work `json:"work"`
}

// StdErr holds a standard error for each parameter of a [Model], in that parameter's unit. It is 0 for one that was
// not estimated or is held on a bound.
type StdErr struct {
	Mean             float64 `json:"mean"`
	Omega            float64 `json:"omega"`
	Alpha            float64 `json:"alpha"`
	Beta             float64 `json:"beta"`
	Gamma            float64 `json:"gamma"`
	DegreesOfFreedom float64 `json:"degrees_of_freedom"`
}

// Fit is the result of [FitGARCH].
type Fit struct {
	Model Model `json:"model"`
	Path        // the series filtered by Model

	// StdErr is from the Hessian, and is right if the shocks have the assumed distribution. RobustStdErr is the
	// sandwich, which is right for any. Both are nil where the data do not identify the parameters.
	StdErr       *StdErr `json:"std_err"`
	RobustStdErr *StdErr `json:"robust_std_err"`

	Converged bool `json:"converged"`
	// AtBoundary says that the maximum is on the edge: persistence 1; α, α + γ or β at 0; ω at 1e-10 of the sample
	// variance; or ν at 2.05 or 500. The standard errors then take that edge as known.
	AtBoundary bool `json:"at_boundary"`
	// Stale says that over half of the observations are exactly 0, which no continuous model describes well.
	Stale bool `json:"stale"`
}

// FitGARCH estimates a [Model] from at least 20 observations by maximum likelihood.
//
// It climbs by Newton's method with exact derivatives. The likelihood can have several maxima, so a result that is
// on the boundary, has outlying residuals or shows little clustering sets off a wide search from many starts.
func FitGARCH(ctx context.Context, series []float64, options Options) (Fit, error) {
	err := check.First(parallel.Check(ctx, options.Work), checkCount("restarts", options.Restarts, 0, maxRestarts))
	if err != nil {
		return Fit{}, err
	}
	s, err := standardize(series, fewestForGARCH)
	if err != nil {
		return Fit{}, err
	}
	e := newEstimator(s, options)
	best, err := e.search(ctx)
	if err != nil {
		return Fit{}, err
	}

	estimate := e.expand(best.X)
	estimate[atGamma] = max(estimate[atGamma], -estimate[atAlpha]) // on that edge, rounding may fall either side
	fit := Fit{Model: e.inUnits(estimate), Converged: best.Converged, AtBoundary: best.AtBoundary, Stale: s.stale()}
	if options.WithMean {
		fit.Model.Mean += s.mean
	}
	fit.Path = fit.Model.path(series)
	fit.LogLikelihood = s.logLikelihood(best.LogLikelihood)
	fit.StdErr, fit.RobustStdErr = e.stdErr(ctx, best)
	return fit, nil
}

// estimator fits one choice of model to one sample.
type estimator struct {
	sample
	options Options
	free    []int      // the positions of the estimated parameters, ascending
	fixed   parameters // the values of the others
}

func newEstimator(s sample, options Options) *estimator {
	e := &estimator{sample: s, options: options}
	for at, free := range [parameterCount]bool{true, true, true, options.WithMean, options.GJR, options.StudentT} {
		if free {
			e.free = append(e.free, at)
		}
	}
	if !options.WithMean {
		e.fixed[atMean] = s.zero()
	}
	return e
}

// pick returns the estimated parameters, and expand undoes that.
func (e *estimator) pick(p parameters) []float64 {
	x := make([]float64, len(e.free))
	for i, at := range e.free {
		x[i] = p[at]
	}
	return x
}

func (e *estimator) expand(x []float64) parameters {
	p := e.fixed
	for i, at := range e.free {
		p[at] = x[i]
	}
	return p
}

// pickMatrix fills dst with sign times the estimated parameters' part of a lower triangle.
func (e *estimator) pickMatrix(dst []float64, sign float64, lower *[parameterCount]parameters) {
	n := len(e.free)
	for i, row := range e.free {
		for j, column := range e.free[:i+1] {
			dst[i*n+j] = sign * lower[row][column]
			dst[j*n+i] = dst[i*n+j]
		}
	}
}

// inUnits scales estimates or their errors back to the series' unit.
func (e *estimator) inUnits(p parameters) Model {
	p[atOmega] *= e.scale * e.scale
	p[atMean] *= e.scale
	if !e.options.WithMean {
		p[atMean] = 0
	}
	return p.model()
}

func (e *estimator) problem(ctx context.Context) mle.Problem {
	var d derivatives
	inf := math.Inf(1)
	p := mle.Problem{
		LogLikelihood: func(gradient, x []float64) float64 {
			if ctx.Err() != nil {
				return math.NaN()
			}
			d.differentiate(e.values, e.expand(x), e.options.GJR, false)
			for i, at := range e.free {
				gradient[i] = d.gradient[at]
			}
			return d.value
		},
		Information: func(dst, _ []float64) { e.pickMatrix(dst, -1, &d.second) },
		Lower:       e.pick(parameters{atOmega: leastOmega, atMean: -inf, atGamma: -inf, atNu: leastNu}),
		Upper:       e.pick(parameters{inf, inf, inf, inf, inf, mostNu}),
		Constraints: []mle.Constraint{{Weights: e.pick(parameters{atAlpha: 1, atBeta: 1, atGamma: 0.5}), Limit: 1}},
	}
	if e.options.GJR {
		p.Constraints = append(p.Constraints, mle.Constraint{Weights: e.pick(parameters{atAlpha: -1, atGamma: -1})})
	}
	return p
}

func (e *estimator) stdErr(ctx context.Context, fit mle.Fit) (hessian, robust *StdErr) {
	var d derivatives
	d.differentiate(e.values, e.expand(fit.X), e.options.GJR, true)
	outer := make([]float64, len(e.free)*len(e.free))
	e.pickMatrix(outer, 1, &d.second)
	plain, sandwich := mle.StdErr(e.problem(ctx), fit, outer)
	if plain == nil {
		return nil, nil
	}
	return new(StdErr(e.inUnits(e.expand(plain)))), new(StdErr(e.inUnits(e.expand(sandwich))))
}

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
	best, err := e.climb(ctx, first)
	if err != nil || e.options.Restarts == 0 && e.trusts(best) {
		return best, err
	}

	starts := slices.Clone(wideStarts)
	for i := range e.options.Restarts {
		starts = append(starts, scatteredStart(i))
	}
	fits := make([]mle.Fit, len(starts))
	err = parallel.For(ctx, e.options.Work, len(starts), func(ctx context.Context, i int) (err error) {
		fits[i], err = e.climb(ctx, e.vector(starts[i]))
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

func (e *estimator) climb(ctx context.Context, from []float64) (mle.Fit, error) {
	fit, err := mle.Maximize(e.problem(ctx), from)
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
