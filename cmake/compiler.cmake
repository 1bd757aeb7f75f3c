set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# For unity builds. The core's headers take 8 s in each batch, however small. A larger one would
# need more than 2 GB, and keep a developer waiting after each edit.
set(CMAKE_UNITY_BUILD_BATCH_SIZE 26)

# Assertions guard our own logic, so they stay on in every kind of build.
set(CMAKE_CXX_FLAGS_RELEASE "-O2")
# The kind that ./dev builds for tests. It compiles sooner than Release, and even sooner than -O0.
set(CMAKE_CXX_FLAGS_QUICK "-O1")
add_compile_definitions(_GLIBCXX_ASSERTIONS _FILE_OFFSET_BITS=64)

add_compile_options(-Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wold-style-cast)
# Designated initialisers leave fields at their defaults on purpose.
add_compile_options(-Wno-missing-field-initializers)
# GCC 12 sees overlapping copies in plain std::string concatenation (GCC bug 105329).
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-restrict>)
# On ARM it remarks on calling conventions that changed in GCC 7 and 10.
add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-psabi>)
add_link_options(LINKER:--as-needed)

if(GCSD_WARNINGS_AS_ERRORS)
    add_compile_options(-Werror)
endif()

if(GCSD_SANITIZE)
    add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=address,undefined)
endif()

if(GCSD_FUZZ)
    # Clang's warnings are the linter's business.
    add_compile_options(-fsanitize=fuzzer-no-link -w)
endif()
