% Tests of the client, for Octave's test function, against the command that INFOSTRUCT_BINARY names.

%!function problem = gauges(covariance, names)
%!  % One agent estimates the state, and may buy a gauge of unit noise on each element.
%!  unit = speye(size(covariance));
%!  problem.state.covariance = covariance;
%!  problem.agents = struct('name', 'centre', 'decisions', rows(unit));
%!  problem.cost = struct('Q', -unit, 'P', unit, 'S', unit);
%!  for i = 1:numel(names)
%!    problem.candidates(i) = struct('name', names{i}, 'to', 'centre', 'H', full(unit(i, :)), 'R', 1, 'price', []);
%!  end
%!endfunction

%!test
%! % A gauge leaves v/(v+1) of a variance v.
%! result = infostruct_design(gauges(diag([1 4 9]), {'a', 'b', 'c'}), struct('k', 2, 'time_limit', 30));
%! assert(result.selected, {'c'; 'b'});
%! assert(result.cost, (1 + 0.8 + 0.9) / 2, 1e-12);
%! assert(result.agents.offset + result.agents.gain * [1; -2], [0; 0.8; -1.8], 1e-12);

%!test
%! % Small numbers and shapes survive: two readings of one state are a column.
%! problem = struct('state', struct('covariance', 1e-20), 'cost', struct('Q', -1, 'P', 1, 'S', 1));
%! problem.agents = struct('name', 'a', 'decisions', 1, 'H', [1; 2], 'R', 1e-20 * eye(2));
%! result = infostruct_solve(problem);
%! assert(result.cost, 1e-20 / 12, -1e-12);
%! assert(result.agents.gain, [1 2] / 6, 1e-12);
%! assert(result.with, cell(0, 1));

%!test
%! witness = tempname();
%! names = {'a,b'; 'say "x"'; ['$(touch ' witness ')']; ['''; touch ' witness ' #']; '--help'; 'é %s \n'};
%! result = infostruct_solve(gauges(eye(6), names), 'with', names);
%! assert(result.with, names);
%! assert(result.agents.readings(:), names);
%! fail('infostruct_solve(names{3})', 'no such file');
%! assert(~isfile(witness));

%!test
%! randn('state', 1);
%! readings = 20 + randn(80, 2) * randn(2, 6) + 0.1 * randn(80, 6);
%! readings(3, 2) = NaN;
%! later = readings(61:end, :);
%! result = infostruct_design(readings(1:60, :), 'k', 2, 'test', later);
%! rebuild = result.agents;
%! [~, kept] = ismember(rebuild.readings, rebuild.sites);
%! misses = rebuild.offset' + later(:, kept) * rebuild.gain' - later;
%! assert(result.test.rmse, sqrt(mean(misses(:) .^ 2)), 1e-12);
%! field = struct('data', readings, 'sites', (11:16)', 'installed', [11; 12], 'areas', [1 1 1 2 2 2]);
%! result = infostruct_solve(struct('field', field), 'with', 'feed-1-2');
%! assert(result.agents(2).readings(:), {'11'; '12'});

%!test
%! result = infostruct_sweep(gauges(diag([1 4 9]), {'a', 'b', 'c'}), 'k', 0:2);
%! assert([result.sweep.cost], [7 2.95 1.35], 1e-12);

%!test
%! result = infostruct_contest('example:sabotage', 'k', struct('blue', 2, 'red', 1), 'leader', 'blue');
%! assert(numel(result.selected.blue), 2);
%! assert(result.costs.blue, -result.costs.red);

%!warning <worse off> infostruct_design('example:harm', 'k', 2);
%!error <covariance.*semidefinite> infostruct_solve(gauges(diag([1 -1]), {}));
%!error id=infostruct:input infostruct_design('example:team', 'kay', 1);

%!test
%! binary = getenv('INFOSTRUCT_BINARY');
%! restore = onCleanup(@() setenv('INFOSTRUCT_BINARY', binary));
%! setenv('INFOSTRUCT_BINARY', '/nowhere/infostruct');
%! fail('infostruct_solve(''example:team'')', 'go install');
