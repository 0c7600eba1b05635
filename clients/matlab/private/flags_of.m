function flags = flags_of(options, folder)
%FLAGS_OF  A flag for each option that is not empty. One word holds name and value, so no value is taken for a flag.
  flags = {};
  for field = fieldnames(options)'
    name = field{1};
    value = options.(name);
    if isempty(value)
      continue
    elseif isnumeric(value) && any(strcmp(name, {'test', 'coordinates', 'weights', 'prices'}))
      value = matrix_file(value, name, folder);
    elseif isnumeric(value) && strcmp(name, 'time_limit')
      value = sprintf('%.9fs', value);
    end
    name = regexprep(strrep(name, '_', '-'), '^k$', 'count');
    flags{end + 1} = ['--' name '=' text_of(value)]; %#ok<AGROW>
  end
end

function text = text_of(value)
  if isstring(value) && ~isscalar(value)
    value = cellstr(value);
  elseif isstruct(value)
    value = containers.Map(fieldnames(value), struct2cell(value));
  end
  if isa(value, 'containers.Map')
    value = cellfun(@(team) [team '=' text_of(value(team))], keys(value), 'UniformOutput', false);
  elseif isnumeric(value) && ~isscalar(value)
    value = num2cell(value);
  end
  if iscell(value)
    text = strjoin(cellfun(@(item) quote(text_of(item)), value(:)', 'UniformOutput', false), ',');
  elseif islogical(value)
    text = mat2str(value);
  elseif isnumeric(value)
    text = sprintf('%.17g', value);
  else
    text = char(value);
  end
end

function text = quote(text)
% A list in a flag is a line of CSV.
  if any(text == ',' | text == '"')
    text = ['"' strrep(text, '"', '""') '"'];
  end
end
