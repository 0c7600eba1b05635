function u = apply_strategy(file, name, readings)
%APPLY_STRATEGY  An agent's decision, from a .mat file that infostruct saved.
%
%   infostruct design example:team --budget 5 --save design.mat
%   u = apply_strategy('design.mat', 'town', [52; 55])
%
%   READINGS has a value for each name in the agent's field "readings", in that order.
  saved = load(file);
  agent = saved.agents(strcmp({saved.agents.name}, name));
  if numel(agent) ~= 1
    error('%s has no agent "%s"', file, name);
  end
  u = agent.offset + agent.gain * readings(:);
end
