from highground.cli.main import main

raise SystemExit(main())
