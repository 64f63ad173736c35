# A script that runs at every build, so that reports name the commit that was compiled: its hash,
# with "-dirty" if the sources differ from it. It reads SOURCE_DIR and writes OUTPUT, which changes
# only when that name does.

# Sets `result` to what git prints. If git fails, it sets `trouble` to the reason.
function(ask_git result)
  execute_process(COMMAND git --no-optional-locks ${ARGN} WORKING_DIRECTORY "${SOURCE_DIR}"
                  RESULT_VARIABLE status OUTPUT_VARIABLE output ERROR_VARIABLE errors
                  OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_STRIP_TRAILING_WHITESPACE)
  set(${result} "${output}" PARENT_SCOPE)
  if(NOT status EQUAL 0 AND NOT trouble)
    set(trouble "git failed (${status}): ${errors}" PARENT_SCOPE)
  endif()
endfunction()

if(EXISTS "${SOURCE_DIR}/.git")
  ask_git(hash rev-parse HEAD)
  ask_git(changed status --porcelain --untracked-files=no)
  # The build takes up every file of these kinds, whether git tracks it, ignores it, or neither.
  ask_git(untracked ls-files --others -- src/*.cpp src/*.hpp src/*.h include/*.hpp include/*.h)
else()
  set(trouble "${SOURCE_DIR} is not a clone")
endif()

if(trouble)
  set(commit unknown)
  message(WARNING "Reports of this build will name the commit 'unknown', which a tender may reject: ${trouble}")
else()
  string(SUBSTRING ${hash} 0 12 commit)
  if(NOT "${changed}${untracked}" STREQUAL "")
    string(APPEND commit -dirty)
  endif()
endif()
file(CONFIGURE OUTPUT "${OUTPUT}" CONTENT
     "namespace minioverlap::cli {\nconst char* commit() { return \"${commit}\"; }\n}\n")
