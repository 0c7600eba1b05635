% Writes octave-types.mat, with every type that Octave can save. Run in this folder: octave-cli --eval generate_types
function generate_types()
  folder = tempname(); mkdir(folder); mkdir([folder '/@box']); addpath(folder);
  file = fopen([folder '/@box/box.m'], 'w');
  fputs(file, "function b = box(), b = class(struct('a', [1 2], 'b', 'x'), 'box'); end"); fclose(file); rehash();

  A = [1 2 3; 4 5 6]; [~, sorted] = sort([3 1 2]);
  n.found = find([0 1 0 1]); n.found_one = find([0 1]); n.found_none = find([0 0]); n.sorted = sorted;
  n.scalar = 2.5; n.matrix = A; n.diagonal = 2 * eye(2, 3); n.range = 1:3; n.down = 1:-0.25:0; n.no_range = 1:0;
  n.bool = true; n.bools = A > 2; n.sparse = sparse(A); n.sparse_bool = sparse(A > 2); n.null = [];
  n.float = single(0.1); n.floats = single(A / 3); n.float_diagonal = single(eye(2)); n.rows = eye(3)([2 3 1], :);
  n.columns = eye(3)(:, [2 3 1]);
  for class = {'int8', 'int16', 'int32', 'int64', 'uint8', 'uint16', 'uint32', 'uint64'}
    n.(class{1}) = cast(7, class{1}); n.([class{1} 's']) = cast(A, class{1});
  end
  for name = fieldnames(n)'
    value = n.(name{1});
    numbers.(name{1}) = {value, 42, reshape(full(double(value(:))) + 0, size(value))};
  end

  o.complex = 1i; o.complexes = A * 1i; o.complex_diagonal = eye(2) * 1i; o.complex_sparse = sparse(A * 1i);
  o.complex_pages = ones(1, 2, 2) * 1i; o.float_complex = single(1i); o.float_complexes = single(A * 1i);
  o.float_complex_diagonal = single(eye(2) * 1i);
  o.quoted = 'a'; o.blank = ""; o.text_pages = repmat('a', [2 2 2]); o.zero = char([0 65]);
  o.returns = repmat("\r\n", 1, 20); o.latin = char([233 233 233 233 233 233 10 233]);
  o.cell = {n.found}; o.cell_pages = cell(1, 1, 2); o.no_cell = {};
  o.struct = struct('a', n.found); o.structs = struct('a', {1, 2}); o.no_struct = struct('a', {});
  o.named = @sin; o.anonymous = @(x) x; o.closure = @(x) x + A + sorted; o.subfunction = @helper; o.nested = outer();
  o.inline = inline('x + 1'); o.object = box(); o.objects = [box(), box()]; o.cleanup = onCleanup(@() 1);
  for name = fieldnames(o)'
    others.(name{1}) = {o.(name{1}), 42};
  end

  global shared; shared = 5;
  save_header_format_string('# Created by Octave');
  save -text octave-types.mat numbers others shared
  text = regexprep(native2unicode(uint8(fileread('octave-types.mat')), 'latin1'), '# (path|octaveroot): [^\n]*\n', '');
  file = fopen('octave-types.mat', 'w'); fwrite(file, unicode2native(text, 'latin1')); fclose(file);
end

function helper()
end

function handle = outer()
  handle = @inner;
  function inner()
  end
end
