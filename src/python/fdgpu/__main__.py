from _fdgpu import main

main()
