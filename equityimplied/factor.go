package equityimplied

// factor is the log index, standardised to mean 0 and variance 1.
type factor struct{ law *law }

func (f factor) logIndex(y float64) float64 { return f.law.moments.Mean + f.law.moments.StdDev*y }

func (f factor) standardise(k float64) float64 {
	return (k - f.law.moments.Mean) / f.law.moments.StdDev
}

func (f factor) Prob(y float64) float64 { return f.law.moments.StdDev * f.law.density(f.logIndex(y)) }

func (f factor) CDF(y float64) float64 { return f.law.cdf(f.logIndex(y)) }

func (f factor) Quantile(p float64) float64 { return f.standardise(f.law.quantile(p)) }

// Breaks returns the points where the density jumps: the starts of the tails and the ends of each repair.
func (f factor) Breaks() []float64 {
	breaks := make([]float64, len(f.law.breaks))
	for i, k := range f.law.breaks {
		breaks[i] = f.standardise(k)
	}
	return breaks
}
