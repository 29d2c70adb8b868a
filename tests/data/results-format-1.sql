-- A results file of format 1, less its comments: `cauce plan` on the lake of tests/cases.py. Never change it.
create schema cauce;
create table cauce.format as select 1 as version;
CREATE TABLE balance(run_id VARCHAR, scenario INTEGER, stage INTEGER, block VARCHAR, node VARCHAR, demand_mwh DOUBLE,
  deficit_mwh DOUBLE, marginal_cost_per_mwh DOUBLE);
insert into "balance" values
  ('20261218-230912-c4c27d', 1, 1, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 1, 2, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 2, 1, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 2, 2, 'all', 'A', 100000.0, 0.0, 10.0),
  ('20261218-230912-c4c27d', 3, 1, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 3, 2, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 4, 1, 'all', 'A', 100000.0, 0.0, 20.0),
  ('20261218-230912-c4c27d', 4, 2, 'all', 'A', 100000.0, 0.0, 10.0);
CREATE TABLE convergence(run_id VARCHAR, loop VARCHAR, iteration INTEGER, lower_bound DOUBLE, upper_bound DOUBLE,
  upper_bound_ci95 DOUBLE, gap DOUBLE, basis VARCHAR, lp_solves BIGINT, "seconds" DOUBLE, capacity_mw DOUBLE);
insert into "convergence" values
  ('20261218-230912-c4c27d', 'benders', 1, 982142.857142857, 1850000.0, 0.0, 0.4691119691119692, 'relaxed', 78, 0.5094685110002501, 20.0),
  ('20261218-230912-c4c27d', 'benders', 2, 1850000.0, 1994642.8571422403, 5.0370806558027146e-11, 0.07251566696479822, 'relaxed', 110, 0.9211216140001852, 29.64285714281603),
  ('20261218-230912-c4c27d', 'benders', 3, 1850000.0, 1850000.0, 0.0, 0.0, 'relaxed', 126, 1.410332124999968, 20.0),
  ('20261218-230912-c4c27d', 'benders', 4, 1850000.0, 2299999.999994451, 2.548583620849794e-10, 0.19565217391110318, 'relaxed', 138, 1.8433587720001015, 10.000000000123313),
  ('20261218-230912-c4c27d', 'benders', 5, 1850000.0, 1850000.0, 0.0, 0.0, 'relaxed', 156, 2.273814847000267, 20.0),
  ('20261218-230912-c4c27d', 'benders', 6, 2150000.0, 1850000.0, 0.0, 0.0, 'relaxed', 174, 2.9447185779999927, 20.0),
  ('20261218-230912-c4c27d', 'benders', 7, 2200000.0, 2200000.0, 0.0, 0.0, 'estimate', 202, 3.6049987110000075, 40.0);
CREATE TABLE flows(run_id VARCHAR, scenario INTEGER, stage INTEGER, block VARCHAR, line VARCHAR, from_node VARCHAR,
  to_node VARCHAR, sent_mwh DOUBLE, lost_mwh DOUBLE, leaving_mwh DOUBLE, arriving_mwh DOUBLE, "cost" DOUBLE);
CREATE TABLE generation(run_id VARCHAR, scenario INTEGER, stage INTEGER, block VARCHAR, plant VARCHAR, kind VARCHAR,
  node VARCHAR, energy_mwh DOUBLE, "cost" DOUBLE);
insert into "generation" values
  ('20261218-230912-c4c27d', 1, 1, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 1, 1, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 1, 1, 'all', 'Lake', 'hydro', 'A', 50000.0, 0.0),
  ('20261218-230912-c4c27d', 1, 2, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 1, 2, 'all', 'New', 'thermal', 'A', 40000.0, 800000.0),
  ('20261218-230912-c4c27d', 1, 2, 'all', 'Lake', 'hydro', 'A', 10000.0, 0.0),
  ('20261218-230912-c4c27d', 2, 1, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 2, 1, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 2, 1, 'all', 'Lake', 'hydro', 'A', 50000.0, 0.0),
  ('20261218-230912-c4c27d', 2, 2, 'all', 'Gas', 'thermal', 'A', 10000.0, 100000.0),
  ('20261218-230912-c4c27d', 2, 2, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 2, 2, 'all', 'Lake', 'hydro', 'A', 90000.0, 0.0),
  ('20261218-230912-c4c27d', 3, 1, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 3, 1, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 3, 1, 'all', 'Lake', 'hydro', 'A', 50000.0, 0.0),
  ('20261218-230912-c4c27d', 3, 2, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 3, 2, 'all', 'New', 'thermal', 'A', 40000.0, 800000.0),
  ('20261218-230912-c4c27d', 3, 2, 'all', 'Lake', 'hydro', 'A', 10000.0, 0.0),
  ('20261218-230912-c4c27d', 4, 1, 'all', 'Gas', 'thermal', 'A', 50000.0, 500000.0),
  ('20261218-230912-c4c27d', 4, 1, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 4, 1, 'all', 'Lake', 'hydro', 'A', 50000.0, 0.0),
  ('20261218-230912-c4c27d', 4, 2, 'all', 'Gas', 'thermal', 'A', 10000.0, 100000.0),
  ('20261218-230912-c4c27d', 4, 2, 'all', 'New', 'thermal', 'A', 0.0, 0.0),
  ('20261218-230912-c4c27d', 4, 2, 'all', 'Lake', 'hydro', 'A', 90000.0, 0.0);
CREATE TABLE history_costs(run_id VARCHAR, first_year INTEGER, operation_cost DOUBLE);
insert into "history_costs" values
  ('20261218-230912-c4c27d', 2001, 1800000.0),
  ('20261218-230912-c4c27d', 2002, 600000.0);
CREATE TABLE inflow_checks(run_id VARCHAR, station VARCHAR, period INTEGER, history_mean_m3s DOUBLE, synthetic_mean_m3s
  DOUBLE, history_std_m3s DOUBLE, synthetic_std_m3s DOUBLE, history_lag1 DOUBLE, synthetic_lag1 DOUBLE, negative_pu
  DOUBLE);
CREATE TABLE inflow_model(run_id VARCHAR, station VARCHAR, period INTEGER, mean_m3s DOUBLE, std_m3s DOUBLE, ar_order
  INTEGER, coefficients DOUBLE[], noise_std_m3s DOUBLE, noise_floor_m3s DOUBLE);
insert into "inflow_model" values
  ('20261218-230912-c4c27d', 'River', 1, 40.0, 0.0, 0, null, 0.0, null),
  ('20261218-230912-c4c27d', 'River', 2, 40.0, 40.0, 0, null, 40.0, null);
CREATE TABLE plan(run_id VARCHAR, project VARCHAR, "year" INTEGER, "share" DOUBLE, capacity_mw DOUBLE, investment_cost
  DOUBLE);
insert into "plan" values
  ('20261218-230912-c4c27d', 'New', 2030, 1.0, 40.0, 1000000.0);
CREATE TABLE reservoirs(run_id VARCHAR, scenario INTEGER, stage INTEGER, plant VARCHAR, inflow_hm3 DOUBLE, turbined_hm3
  DOUBLE, spilled_hm3 DOUBLE, storage_hm3 DOUBLE, water_value_per_hm3 DOUBLE, spill_cost DOUBLE);
insert into "reservoirs" values
  ('20261218-230912-c4c27d', 1, 1, 'Lake', 144.0, 180.0, 0.0, 36.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 1, 2, 'Lake', 0.0, 36.0, 0.0, 0.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 2, 1, 'Lake', 144.0, 180.0, 0.0, 36.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 2, 2, 'Lake', 288.0, 324.0, 0.0, 0.0, 2777.777777777778, 0.0),
  ('20261218-230912-c4c27d', 3, 1, 'Lake', 144.0, 180.0, 0.0, 36.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 3, 2, 'Lake', 0.0, 36.0, 0.0, 0.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 4, 1, 'Lake', 144.0, 180.0, 0.0, 36.0, 5555.555555555556, 0.0),
  ('20261218-230912-c4c27d', 4, 2, 'Lake', 288.0, 324.0, 0.0, 0.0, 2777.777777777778, 0.0);
CREATE TABLE runs(run_id VARCHAR, case_name VARCHAR, flow VARCHAR, status VARCHAR, started_at TIMESTAMP, "seconds"
  DOUBLE, seed BIGINT, case_hash VARCHAR, "version" VARCHAR, converged BOOLEAN, lower_bound DOUBLE, upper_bound DOUBLE,
  upper_bound_ci95 DOUBLE, gap DOUBLE, investment_cost DOUBLE, operation_cost DOUBLE, iterations INTEGER, lp_solves
  BIGINT, simulated_cost DOUBLE, simulated_cost_ci95 DOUBLE, history_cost DOUBLE, currency VARCHAR, "method" VARCHAR,
  solver VARCHAR, lanes INTEGER, "error" VARCHAR);
insert into "runs" values
  ('20261218-230912-c4c27d', 'test', 'plan', 'completed', '2026-12-18 23:09:12.942351', 11.27534630700029, 1, '2ccd673f45277902f992d946700086a63d6c187963a186016207a3206e499826', '0.1.0', true, 2200000.0, 2200000.0, 0.0, 0.0, 1000000.0, 1200000.0, 7, 202, 1200000.0, 0.0, 1200000.0, 'USD', 'benders', 'glpk', 1, null);
CREATE TABLE scenarios(run_id VARCHAR, scenario INTEGER, operation_cost DOUBLE);
insert into "scenarios" values
  ('20261218-230912-c4c27d', 1, 1800000.0),
  ('20261218-230912-c4c27d', 2, 600000.0),
  ('20261218-230912-c4c27d', 3, 1800000.0),
  ('20261218-230912-c4c27d', 4, 600000.0);
CREATE TABLE stages(run_id VARCHAR, stage INTEGER, date TIMESTAMP, block VARCHAR, "hours" DOUBLE, discount_factor
  DOUBLE, tail BOOLEAN);
insert into "stages" values
  ('20261218-230912-c4c27d', 1, '2030-01-01 00:00:00', 'all', 1000.0, 1.0, false),
  ('20261218-230912-c4c27d', 2, '2030-02-01 00:00:00', 'all', 1000.0, 1.0, false);
CREATE TABLE synthetic_inflows(run_id VARCHAR, scenario INTEGER, stage INTEGER, station VARCHAR, inflow_m3s DOUBLE);
CREATE TABLE violations(run_id VARCHAR, scenario INTEGER, stage INTEGER, block VARCHAR, limit_name VARCHAR, asset
  VARCHAR, amount DOUBLE, "cost" DOUBLE);
