function path = matrix_file(matrix, key, folder)
%MATRIX_FILE  Save a matrix to a new file, named after its key so that messages about it make sense.
  [~, unique_part] = fileparts(tempname());
  path = fullfile(folder, [regexprep(key, '\W', '') '-' unique_part '.mat']);
  save(path, 'matrix', '-v6');
end
