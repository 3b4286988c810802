package garch

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/portcredit/portcredit/internal/check"
)

// invertibleRadius admits an MA root on the unit circle, where likelihoods often peak.
const invertibleRadius = 1 + 1e-6

// ARMA is a stationary, invertible ARMA(p, q) process with normal shocks z. MA terms enter with a plus sign:
//
//	y(t) − μ = Σ φ(i)·(y(t−i) − μ) + z(t) + Σ θ(j)·z(t−j)
type ARMA struct {
	Mean     float64   `json:"mean"`     // μ, the mean of the process, in the series' unit; see also Constant
	AR       []float64 `json:"ar"`       // φ(1) to φ(p), at most 12
	MA       []float64 `json:"ma"`       // θ(1) to θ(q), at most 12
	Variance float64   `json:"variance"` // of z, in the series' unit squared
}

// Constant returns c = μ·(1 − Σφ) of the regression form y(t) = c + Σ φ(i)·y(t−i) + ….
func (m ARMA) Constant() float64 { return m.Mean * (1 - floats.Sum(m.AR)) }

// Validate requires a positive variance, AR roots outside the unit circle, and MA roots on or outside it.
func (m ARMA) Validate() error {
	err := check.First(
		checkValue("mean", m.Mean),
		check.Positive("variance", m.Variance),
		check.Between("variance", m.Variance, 0, 1e10*maxValue*maxValue),
		check.Size("ar", len(m.AR), maxOrder),
		check.Size("ma", len(m.MA), maxOrder),
		check.Each("ar", m.AR, check.Finite),
		check.Each("ma", m.MA, check.Finite),
	)
	switch {
	case err != nil:
		return err
	case !within(m.AR, autoregressive, 1):
		return check.Invalid("ar", "%v is not stationary", m.AR)
	case !within(m.MA, movingAverage, invertibleRadius):
		return check.Invalid("ma", "%v is not invertible", m.MA)
	}
	return nil
}

// ARMAPath is a series as an [ARMA] sees it.
type ARMAPath struct {
	// Residuals holds the one-step prediction error of every observation, in the series' unit. The early ones,
	// predicted from little history, are scaled down so that all have the variance of the shocks.
	Residuals     []float64 `json:"residuals"`
	LogLikelihood float64   `json:"log_likelihood"` // exact Gaussian
}

// Filter returns the residuals and exact likelihood of a series.
func (m ARMA) Filter(series []float64) (ARMAPath, error) {
	if err := check.First(m.Validate(), checkSeries(series, 1)); err != nil {
		return ARMAPath{}, err
	}
	residuals, logDeterminant, _ := m.innovations(series)
	constant := float64(len(series)) * (logTwoPi + math.Log(m.Variance))
	logLikelihood := -(constant + logDeterminant + floats.Dot(residuals, residuals)/m.Variance) / 2
	if !check.IsFinite(logLikelihood) {
		return ARMAPath{}, check.Invalid("variance", "%g is too small for this series: the likelihood underflows", m.Variance)
	}
	return ARMAPath{residuals, logLikelihood}, nil
}

// innovations gives what a Kalman filter would, in a square-root form that stays accurate beside unit roots.
//
// The series less its mean is θ(B)·w for a pure AR process w that starts q steps earlier. Given q values u to put
// before the series, w follows by dividing by θ(B), and its prediction errors are independent and linear in u.
// Folding these equations in one by one by Givens rotations leaves each observation's innovation, and at the end
// the estimate of u. latent is w at that estimate.
func (m ARMA) innovations(series []float64) (residuals []float64, logDeterminant float64, latent []float64) {
	p, q := len(m.AR), len(m.MA)
	var a predictors
	a.stepDown(m.AR)
	latent = make([]float64, q+len(series))
	copy(latent[q:], series)
	floats.AddConst(-m.Mean, latent[q:])
	divide(latent, 0, m.MA)
	response := impulseResponse(make([]float64, len(latent)), []float64{1}, m.MA)

	residuals = make([]float64, len(latent))
	var triangle [maxOrder][maxOrder + 1]float64
	for t := range latent {
		order, scale := min(t, p), 1.0
		if t < p {
			scale = 1 / math.Sqrt(a.errorVariance(t, p))
			logDeterminant -= 2 * math.Log(scale)
		}
		var row [maxOrder + 1]float64
		row[q] = scale * (latent[t] - predict(latent, t, a[order][:order]))
		if t < len(response) {
			for j := range min(q, t+1) {
				row[j] = scale * (response[t-j] - predict(response, t-j, a[order][:order]))
			}
			for j := range q {
				rotate(triangle[j][j:q+1], row[j:q+1])
			}
		}
		residuals[t] = row[q]
	}

	before := make([]float64, q)
	for j := q - 1; j >= 0; j-- {
		before[j] = -(triangle[j][q] + floats.Dot(triangle[j][j+1:q], before[j+1:])) / triangle[j][j]
		logDeterminant += 2 * math.Log(triangle[j][j])
	}
	convolve(latent[:len(response)], response, before)
	return residuals[q:], logDeterminant, latent
}

// predict returns Σ c[k]·x[t−1−k].
func predict(x []float64, t int, c []float64) (sum float64) {
	for k, weight := range c[:min(t, len(c))] {
		sum += weight * x[t-1-k]
	}
	return sum
}

// rotate turns two rows so that the second starts with 0.
func rotate(pivot, row []float64) {
	norm := math.Sqrt(pivot[0]*pivot[0] + row[0]*row[0])
	if norm == 0 {
		return
	}
	cos, sin := pivot[0]/norm, row[0]/norm
	for k := range row {
		pivot[k], row[k] = cos*pivot[k]+sin*row[k], cos*row[k]-sin*pivot[k]
	}
}

// impulseResponse fills dst with that of numerator(B)/θ(B), and returns the part before it has died out.
func impulseResponse(dst, numerator, ma []float64) []float64 {
	const block, negligible = 48, 1e-12
	for from := 0; ; from += block {
		part := dst[:min(from+block, len(dst))]
		clear(part[from:])
		if from == 0 {
			copy(part, numerator)
		}
		divide(part, from, ma)
		if len(part) == len(dst) || floats.Norm(part[len(part)-2*len(ma):], 1) < negligible {
			return part
		}
	}
}

// Forecast returns the mean and variance of each of the next horizon observations after the series. The means are
// exact. The variances take past shocks as known, which understates them a little if an MA root is near the unit
// circle and the series is short.
func (m ARMA) Forecast(series []float64, horizon int) (Forecast, error) {
	if err := check.First(m.Validate(), checkSeries(series, 1), checkCount("horizon", horizon, 1, maxLength)); err != nil {
		return Forecast{}, err
	}
	_, _, latent := m.innovations(series)
	forecast := Forecast{m.extend(latent, horizon, func() float64 { return 0 }), make([]float64, horizon)}
	weights, sum := make([]float64, horizon), 0.0
	copy(weights, taps(m.MA, movingAverage))
	for k := range weights {
		weights[k] += predict(weights, k, m.AR)
		sum += weights[k] * weights[k]
		forecast.Variance[k] = m.Variance * sum
	}
	return forecast, nil
}

// Simulate returns n observations, stationary from the first.
func (m ARMA) Simulate(n int, seed uint64) ([]float64, error) {
	if err := check.First(m.Validate(), checkCount("n", n, 1, maxLength)); err != nil {
		return nil, err
	}
	q := len(m.MA)
	return m.extend(nil, q+n, newRandom(seed).NormFloat64)[q:], nil
}

// extend continues the latent AR process for n steps with unit shocks, and returns the observations.
func (m ARMA) extend(latent []float64, n int, shock func() float64) []float64 {
	p := len(m.AR)
	var a predictors
	a.stepDown(m.AR)
	series := make([]float64, n)
	for i := range series {
		t := len(latent)
		order := min(t, p)
		latent = append(latent, predict(latent, t, a[order][:order])+math.Sqrt(m.Variance*a.errorVariance(order, p))*shock())
		series[i] = m.Mean + latent[t] + predict(latent, t, m.MA)
	}
	return series
}
