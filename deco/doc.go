// Package deco estimates dynamic equicorrelation (DECO, after Engle and Kelly): one correlation ρ(t), shared by
// every pair of names, that moves from day to day.
//
// For the standardised residuals ε of the n names present on a day, with S = Σεᵢ and Q = Σεᵢ²,
//
//	ρ(t+1) = ω + α·u(t) + β·ρ(t),   u = (S² − Q) / ((n−1)·Q)
//
// No matrix is ever formed, so a day costs O(n), and names may come and go.
//
// [Study] goes from a raw panel of CDS spreads, prices or returns to ρ(t) in one call. For residuals of your own,
// use [FitDECO]. A [Model] filters, forecasts and simulates. [FitDCC] drops the assumption of equal
// correlations, as a cross-check.
package deco
