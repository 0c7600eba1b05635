function result = infostruct_solve(problem, varargin)
%INFOSTRUCT_SOLVE  Give the cost and each agent's strategy.
%
%   RESULT = INFOSTRUCT_SOLVE(PROBLEM, 'with', {'probe', 'radio'})
%
%   Agent I decides RESULT.agents(I).offset + RESULT.agents(I).gain * READINGS, with the readings in the
%   order of RESULT.agents(I).readings. PROBLEM and the options are as for INFOSTRUCT_DESIGN.
%
%   See also INFOSTRUCT_DESIGN.
  result = run_command('solve', problem, options_of(varargin), true);
end
