// Package garch models one time series: its mean by ARMA(p, q), and its variance by GARCH(1,1).
//
// [FitARMA] fits one order by exact Gaussian likelihood, and [SelectARMA] fits every order up to a limit and keeps
// the lowest AICC. [FitGARCH] fits GARCH(1,1), with a constant mean, a GJR term or Student t shocks as options.
// The fitted [ARMA] and [Model] filter, forecast and simulate. [Describe] and [Diagnose] give the moments,
// autocorrelation and Ljung-Box tests of a series or its residuals.
//
// To whiten a series, pass the residuals of the ARMA fit to FitGARCH and take its standardised residuals.
//
// A series is a slice of equally spaced, finite observations, oldest first, in any unit: results scale with it.
// Time is counted in observations, so a variance is per observation, not per year.
//
// Functions with no error result, such as [Model.Persistence], check nothing: in the manner of package math, they
// pass on a NaN or an infinity that they are given.
package garch
