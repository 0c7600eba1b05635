function options = options_of(given)
%OPTIONS_OF  A struct of options, from one struct or from pairs of names and values.
  if numel(given) == 1 && isstruct(given{1})
    options = given{1};
    return
  end
  if mod(numel(given), 2) ~= 0
    error('infostruct:input', 'give the options as a struct, or as pairs of a name and a value');
  end
  options = struct();
  for i = 1:2:numel(given)
    options.(char(given{i})) = given{i + 1};
  end
end
